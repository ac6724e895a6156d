"""Drives a switch with finsy: test_finsy.py ADDRESS P4INFO JSON."""

import asyncio
import sys
from pathlib import Path

import finsy as fy


async def read(switch, pattern):
    return [entity async for entity in switch.read(pattern)]


async def drive(switch):
    def wire(port, action):
        return fy.P4TableEntry("wire", match=fy.Match(port=port), action=action)

    entries = [wire(1, fy.Action("connect", port=2)), wire(2, fy.Action("learn"))]
    await switch.insert(entries)
    assert await read(switch, fy.P4TableEntry("wire")) == entries

    try:
        await switch.insert([wire(3, fy.Action("learn")), entries[0]])
    except fy.P4ClientError as error:
        codes = {at: it.canonical_code for at, it in error.details.items()}
        assert codes == {1: fy.GRPCStatusCode.ALREADY_EXISTS}, codes
    else:
        raise AssertionError("a duplicate was accepted")

    paths = fy.IndirectAction(
        [(1, fy.Action("send", port=1)), (2, fy.Action("send", port=2))]
    )
    others = [
        fy.P4TableEntry("spread", match=fy.Match(type=0x800), action=paths),
        fy.P4MulticastGroupEntry(1, replicas=(1, 2)),
        fy.P4CloneSessionEntry(1, replicas=(510,)),
        fy.P4DigestEntry("station_t", max_list_size=1),
    ]
    await switch.insert(others)
    assert await read(switch, others) == others

    cell = fy.P4RegisterEntry("last_type", index=3, data=0x86DD)
    await switch.modify([cell])
    assert await read(switch, fy.P4RegisterEntry("last_type", index=3)) == [cell]
    assert len(await read(switch, fy.P4CounterEntry("arrivals"))) == 512

    packets = switch.read_packets()
    arrival = asyncio.ensure_future(anext(packets))
    await asyncio.sleep(0)
    await switch.write([fy.P4PacketOut(b"a payload of twenty.", port=510, unused=0)])
    packet = await arrival
    assert (packet.payload, packet["reason"]) == (b"a payload of twenty.", 5)

    await switch.delete_all()
    assert await read(switch, fy.P4TableEntry("wire")) == []


async def main(address, p4info, program):
    options = fy.SwitchOptions(p4info=Path(p4info), p4blob=Path(program), p4force=True)
    async with fy.Switch("switch", address, options) as switch:
        assert switch.is_primary
        await drive(switch)
    print("done")


asyncio.run(asyncio.wait_for(main(*sys.argv[1:]), 60))
