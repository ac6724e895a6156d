// The router with features, as a list of stages. Those without a condition are the base's, or serve all
// features. A program defines WITH_… for each further module, and then includes feature_switch.p4.
//
// With empty tables of its own, it forwards as the base does. As there, a packet changes only once nothing
// can still send it to the kernel.
#pragma once

#include "features/state.p4"

#include "admission.p4"
#include "fabric.p4"
#include "linux.p4"
#include "ports.p4"
#include "rewrite.p4"
#include "routing.p4"

#include "features/commit.p4"
#include "features/interfaces.p4"
#include "features/paths.p4"
#include "features/vrf.p4"

#ifdef WITH_BRIDGE
#include "features/bridge.p4"
#endif
#ifdef WITH_FAILOVER
#include "features/failover.p4"
#endif
#ifdef WITH_FILTER
#include "features/filter.p4"
#endif
#ifdef WITH_MPLS
#include "features/mpls.p4"
#endif
#ifdef WITH_POLICY
#include "features/policy.p4"
#endif
#ifdef WITH_QOS
#include "features/qos.p4"
#endif
#ifdef WITH_SRV6
#include "features/srv6.p4"
#endif
#ifdef WITH_VXLAN
#include "features/vxlan.p4"
#endif

// Routes that lead from one VRF to the next can form a circle, so the passes are counted.
#define IS_LAST_PASS (state.pass.count[2:2] == 1)

// From a frame to the interface and the table that it is routed by, or to its path if it is bridged or
// labelled.
control Receive(inout headers_t hdr, inout feature_headers_t more, inout metadata_t meta,
                inout feature_state_t state, in bool bad_length, inout departure_h departure) {
    apply {
        ReadIpHeader.apply(hdr, state);
#ifdef WITH_VXLAN
        if (more.outer.vxlan.isValid()) {
            FindTunnelSegment.apply(more, state);
        } else
#endif
        {
            FindSegment.apply(more, meta, state);
        }
        FindInterface.apply(hdr, more, meta, state);
#ifdef WITH_MPLS
        SwitchLabel.apply(hdr, more, meta, state);
#endif
#ifdef WITH_BRIDGE
        Bridge.apply(hdr, more, meta, state, bad_length, departure);
#endif
        if (state.pass.has_table == 1) {
            state.table_id = state.pass.table_id;
        }
#ifdef WITH_POLICY
        else {
            ApplyRules.apply(hdr, meta, state);
        }
#endif
#ifdef WITH_SRV6
        AdvanceSegment.apply(hdr, more, state);
#endif
        Hold.apply(meta, state);
    }
}

// Prepares the pass that a path has asked for, if the packet is fit for it.
control TakeStep(in feature_headers_t more, inout metadata_t meta, inout feature_state_t state,
                 in step_t step, in step_t fit_for) {
    apply {
        state.next_pass.is_checked = 1;
        if (state.pass.advances == 1 || state.is_switched == 1 || IS_LAST_PASS) {
            meta.fate = fate_t.UNSUPPORTED;
        } else if (step == step_t.LOOK_UP) {
            meta.fate = fate_t.AGAIN;
            state.next_pass.has_table = 1;
#ifdef WITH_SRV6
        } else if (state.pass.outer != OUTER_NONE || more.outer.ether_type.isValid()) {
            meta.fate = fate_t.UNSUPPORTED;
        } else if (step == step_t.END && fit_for == step_t.END) {
            meta.fate = fate_t.AGAIN;
            state.next_pass.advances = 1;
            state.next_pass.has_table = 0;
        } else if (step == fit_for) {
            meta.fate = fate_t.AGAIN;
            state.next_pass.outer = OUTER_SRV6;
            state.next_pass.has_table = 1;
#endif
        } else {
            meta.fate = fate_t.UNSUPPORTED;
        }
    }
}

@noWarn("invalid-header")
control FeatureRouter(inout headers_t hdr, inout feature_headers_t more, inout metadata_t meta,
                      inout feature_state_t state, in bool bad_length, inout departure_h departure,
                      inout port_t port, out bit<3> queue) {
    Arrive()          arrive;
    LookUpLinuxPort() look_up_linux_port;
    HashFlow()        hash_flow;
    Admit()           admit;
    ScreenAsLinux()   screen;
    LookUp()          look_up;
    ChooseMember()    choose_member;
    Rewrite()         rewrite;
    Depart()          depart;

    apply {
        fate_t admission;
        fate_t screening = fate_t.FORWARD;
        fate_t routing;
        step_t step = step_t.NONE;
        step_t fit_for = step_t.NONE;
#ifdef WITH_VXLAN
        bit<1> ends_tunnel = 0;
#endif

        state.next_pass = state.pass;
        arrive.apply(hdr, meta);
#ifdef WITH_VXLAN
        // The first pass has not seen the inner frame, which any host may have made.
        if (state.pass.outer == OUTER_VXLAN && hdr.shim.isValid()) { meta.fate = fate_t.UNTRUSTED; }
#endif
        look_up_linux_port.apply(hdr, meta);
        Receive.apply(hdr, more, meta, state, bad_length, departure);
#ifdef WITH_QOS
        Police.apply(hdr, more, meta, state);
#endif
#ifdef WITH_FAILOVER
        AnswerProbe.apply(more, meta, state);
#endif
        hash_flow.apply(hdr, meta);
        // The bytes are swapped, so that a path's choice does not follow from a group's.
        departure.entropy = meta.flow_hash[7:0] ++ meta.flow_hash[15:8];
        admit.apply(hdr, meta, bad_length, admission);
        if (state.is_bridged == 0) {
            metadata_t screened = meta;
            screened.ingress_port = state.screened_port;
            screen.apply(hdr, screened, screening);
        }
#ifdef WITH_VXLAN
        FindTunnelEnd.apply(hdr, more, state, ends_tunnel);
#endif
#ifdef WITH_SRV6
        CheckSrh.apply(hdr, more, fit_for);
#endif

#ifdef WITH_POLICY
        ReverseAddresses.apply(hdr, more, state);
#endif
        look_up.apply(hdr, meta, routing);
        LookUpInTable.apply(hdr, meta, state, routing);
#ifdef WITH_POLICY
        if (state.is_reversed == 1) { hdr.ipv4.dst = state.former_destination[31:0]; }
#endif

        // The first objection decides. The branches exclude each other, so on Tofino they share a stage.
        if (meta.fate == fate_t.FORWARD) {
            if (hdr.shim.isValid()) {
                meta.fate = fate_t.UNTRUSTED;
            } else if (state.is_excepted == 1) {
                meta.fate = fate_t.EXCEPTION;
            } else if (state.verdict != fate_t.FORWARD) {
                meta.fate = state.verdict;
            } else if (state.is_bridged == 0 && admission != fate_t.FORWARD) {
                meta.fate = admission;
            } else if (screening != fate_t.FORWARD) {
                meta.fate = screening;
#ifdef WITH_POLICY
            } else if (state.is_reversed == 1) {
                CheckReversePath.apply(meta, state, routing);
#endif
#ifdef WITH_SRV6
            } else if (state.pass.advances == 1 && state.pass.table_id != 0) {
                // End.X has left its path where a table would be.
                state.path = state.pass.table_id;
                state.route = state.pass.table_id;
#endif
#ifdef WITH_VXLAN
            } else if (ends_tunnel == 1 && routing == fate_t.LOCAL) {
                meta.fate = fate_t.AGAIN;
                state.next_pass.outer = OUTER_VXLAN;
                state.next_pass.is_checked = 0;
#endif
            } else {
                meta.fate = routing;
            }
        }

        if (state.path == 0 && state.is_bridged == 0) {
            choose_member.apply(hdr, meta, fate_t.FORWARD);
            if (meta.fate == fate_t.FORWARD && meta.egress_port == 0) { state.path = meta.neighbor[31:0]; }
        }
        ChoosePath.apply(hdr, meta, state, departure, step);
#ifdef WITH_FAILOVER
        if (departure.is_flooded == 0 && step == step_t.NONE) { FailOver.apply(meta, state, departure); }
#endif

        if (step != step_t.NONE) {
            TakeStep.apply(more, meta, state, step, fit_for);
        } else if (meta.fate == fate_t.FORWARD) {
            if (departure.is_flooded == 1) {
                if (state.room == 0) { meta.fate = fate_t.TOO_BIG; } else { meta.fate = fate_t.COPY; }
            } else if (state.is_bridged == 0 && state.ttl <= 1) {
                meta.fate = fate_t.TTL_EXPIRED;
            } else if (state.has_exit == 1) {
                CheckExit.apply(hdr, meta, state);
            } else {
                rewrite.apply(hdr, meta, fate_t.FORWARD);
            }
        } else if (meta.fate == fate_t.AGAIN && IS_LAST_PASS) {
            meta.fate = fate_t.UNSUPPORTED;
        }
#ifdef WITH_FILTER
        // The kernel never resolves a neighbour to which it drops every packet.
        if (meta.fate == fate_t.FORWARD || meta.fate == fate_t.NO_NEIGHBOR && state.path == 0) {
            Filter.apply(hdr, meta, state);
        }
#endif
        state.next_pass.count = state.pass.count + 1;
        DescribePacket.apply(hdr, more, state, departure);
        depart.apply(hdr, meta, port, queue);
#ifdef WITH_BRIDGE
        // Whatever it claims to be, a bridged frame is not the router's own control traffic.
        if (state.is_bridged == 1 && (meta.fate == fate_t.FORWARD || meta.fate == fate_t.COPY)) { queue = 0; }
#endif
#ifdef WITH_QOS
        Classify.apply(hdr, more, meta, state, queue);
#endif
        Commit.apply(hdr, more, meta, state, departure);
    }
}

control FeatureLeave(inout headers_t hdr, inout feature_headers_t more, inout departure_h departure,
                     inout egress_t egress, in bit<16> serial) {
    LeaveFabric() leave_fabric;
    Tally(512)    sent;

    apply {
        addon_headers_t none;
        if (egress.copy != 0) { hdr.to_cpu.setInvalid(); }
#ifdef WITH_BRIDGE
        ShapeCopy.apply(departure, egress);
#endif
        if (departure.encapsulation != 0) {
#ifdef WITH_MPLS
            PushLabels.apply(hdr, more, departure);
#endif
#ifdef WITH_SRV6
            PushSrv6.apply(hdr, more, departure);
#endif
#ifdef WITH_VXLAN
            PushVxlan.apply(more, departure, serial);
#endif
        }
        PushTag.apply(more, departure);
        leave_fabric.apply(hdr, none, egress);
        if (!egress.drop) { sent.apply(egress.port); }
    }
}
