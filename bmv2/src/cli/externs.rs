//! The commands of counters, meters, registers, value sets and hashes.

use super::values::{number, value};
use super::{Cli, Command, Result, joined, lines, silently, wrong};
use crate::thrift::{Binary, Count, Crc16, Crc32, Externs, MeterRate};

const INDEX: &str = "an index";

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    Command("counter_read COUNTER INDEX", "Shows a cell; a direct counter's index is an entry's handle", read_counter),
    Command("counter_write COUNTER INDEX PACKETS BYTES", "Sets a cell", write_counter),
    Command("counter_reset COUNTER", "Sets every cell to zero", reset_counter),
    Command("meter_set_rates METER INDEX COMMITTED PEAK", "Sets a cell to two RATE:BURST, in units a microsecond", set_rates),
    Command("meter_array_set_rates METER COMMITTED PEAK", "Sets every cell to two RATE:BURST", set_all_rates),
    Command("meter_get_rates METER INDEX", "Shows a cell's rates", get_rates),
    Command("register_read REGISTER [INDEX]", "Shows a cell, or all of them", read_register),
    Command("register_write REGISTER INDEX VALUE", "Sets a cell", write_register),
    Command("register_reset REGISTER", "Sets every cell to zero", reset_register),
    Command("show_pvs", "Lists the parser's value sets", show_sets),
    Command("pvs_add VALUE_SET VALUE", "Adds a value to a set", add_to_set),
    Command("pvs_remove VALUE_SET VALUE", "Removes a value from a set", remove_from_set),
    Command("pvs_get VALUE_SET", "Shows a set's values", read_set),
    Command("pvs_clear VALUE_SET", "Empties a set", clear_set),
    Command("set_crc16_parameters CALCULATION POLYNOMIAL INITIAL FINAL_XOR REFLECT_DATA REFLECT_REMAINDER", "Configures a crc16_custom", set_crc16),
    Command("set_crc32_parameters CALCULATION POLYNOMIAL INITIAL FINAL_XOR REFLECT_DATA REFLECT_REMAINDER", "Configures a crc32_custom", set_crc32),
];

impl Cli {
    /// Returns what a cell of a register holds, and then sets it if a value is given.
    pub fn swap_register(&mut self, name: &str, index: i32, value: Option<i64>) -> Result<i64> {
        let register = self.program.find_register(name)?.name.clone();
        let found = self.client.bm_register_read(register.clone(), index)?;
        if let Some(value) = value {
            self.client.bm_register_write(register, index, value)?;
        }
        Ok(found)
    }
}

fn direct(table: &str) -> String {
    format!("this is the direct counter for table {table}\n")
}

fn read_counter(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let (counter, index) = (program.find_counter(words[0])?, number(words[1], INDEX)?);
    let (note, Count { bytes, packets }) = match &counter.binding {
        Some(table) => (
            direct(table),
            client.bm_mt_read_counter(table.clone(), index)?,
        ),
        None => (
            String::new(),
            client.bm_counter_read(counter.name.clone(), index)?,
        ),
    };
    Ok(format!(
        "{note}{}[{index}]= ({bytes} bytes, {packets} packets)\n",
        words[0]
    ))
}

fn write_counter(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let (counter, index) = (program.find_counter(words[0])?, number(words[1], INDEX)?);
    let (packets, bytes) = (number(words[2], "a count")?, number(words[3], "a count")?);
    let count = Count { bytes, packets };
    match &counter.binding {
        Some(table) => client.bm_mt_write_counter(table.clone(), index, count)?,
        None => client.bm_counter_write(counter.name.clone(), index, count)?,
    }
    let note = counter
        .binding
        .iter()
        .map(|table| format!("writing to direct counter for table {table}"));
    Ok(lines(note.chain([format!(
        "{}[{index}] has been updated",
        words[0]
    )])))
}

fn reset_counter(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let counter = program.find_counter(words[0])?;
    match &counter.binding {
        Some(table) => Ok(client
            .bm_mt_reset_counters(table.clone())
            .map(|()| direct(table))?),
        None => silently(client.bm_counter_reset_all(counter.name.clone())),
    }
}

fn rates(words: &[&str]) -> Result<Vec<MeterRate>> {
    let rate = |word: &&str| match word
        .split_once(':')
        .map(|(rate, burst)| (rate.parse(), burst.parse()))
    {
        Some((Ok(units_per_microsecond), Ok(burst))) => Ok(MeterRate {
            units_per_microsecond,
            burst,
        }),
        _ => wrong(format!(
            "expected RATE:BURST, such as 0.001:10, not `{word}`"
        )),
    };
    words.iter().map(rate).collect()
}

fn set_rates(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let (meter, index) = (program.find_meter(words[0])?, number(words[1], INDEX)?);
    silently(match &meter.binding {
        Some(table) => client.bm_mt_set_meter_rates(table.clone(), index, rates(&words[2..])?),
        None => client.bm_meter_set_rates(meter.name.clone(), index, rates(&words[2..])?),
    })
}

fn set_all_rates(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let meter = program.find_meter(words[0])?.name.clone();
    silently(client.bm_meter_array_set_rates(meter, rates(&words[1..])?))
}

fn get_rates(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let (meter, index) = (program.find_meter(words[0])?, number(words[1], INDEX)?);
    let rates = match &meter.binding {
        Some(table) => client.bm_mt_get_meter_rates(table.clone(), index)?,
        None => client.bm_meter_get_rates(meter.name.clone(), index)?,
    };
    if rates.is_empty() {
        return Ok("the cell has no rates, so it marks every packet green\n".into());
    }
    Ok(lines(rates.iter().enumerate().map(|(at, it)| {
        // The stock client is in Python, which prints an exponent with two digits.
        let rate = format!("{:?}", it.units_per_microsecond);
        let rate = rate
            .split_once("e-")
            .map_or(rate.clone(), |(digits, exponent)| {
                format!("{digits}e-{exponent:0>2}")
            });
        format!("{at}: info rate = {rate}, burst size = {}", it.burst)
    })))
}

fn read_register(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let register = program.find_register(words[0])?.name.clone();
    Ok(
        match words.get(1).map(|it| number(it, INDEX)).transpose()? {
            Some(index) => format!(
                "{}[{index}]= {}\n",
                words[0],
                client.bm_register_read(register, index)?
            ),
            None => format!(
                "{}= {}\n",
                words[0],
                joined(client.bm_register_read_all(register)?, ", ")
            ),
        },
    )
}

fn write_register(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let register = program.find_register(words[0])?.name.clone();
    silently(client.bm_register_write(
        register,
        number(words[1], INDEX)?,
        number(words[2], "a value")?,
    ))
}

fn reset_register(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    silently(client.bm_register_reset(program.find_register(words[0])?.name.clone()))
}

fn show_sets(Cli { program, .. }: &mut Cli, _: &[&str]) -> Result {
    let sets = program.parse_vsets.iter();
    let mut rows: Vec<_> = sets
        .map(|it| format!("{:30} [compressed bitwidth:{}]", it.name, it.bitwidth))
        .collect();
    rows.sort();
    Ok(lines(rows))
}

fn set_and_value(cli: &Cli, words: &[&str]) -> Result<(String, Binary)> {
    let set = cli.program.find_value_set(words[0])?;
    Ok((set.name.clone(), value(words[1], set.bitwidth, &set.name)?))
}

fn add_to_set(cli: &mut Cli, words: &[&str]) -> Result {
    let (set, value) = set_and_value(cli, words)?;
    silently(cli.client.bm_parse_vset_add(set, value))
}

fn remove_from_set(cli: &mut Cli, words: &[&str]) -> Result {
    let (set, value) = set_and_value(cli, words)?;
    silently(cli.client.bm_parse_vset_remove(set, value))
}

fn read_set(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let values = client.bm_parse_vset_get(program.find_value_set(words[0])?.name.clone())?;
    Ok(lines(values.into_iter().map(|it| hex::encode(it.0))))
}

fn clear_set(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    silently(client.bm_parse_vset_clear(program.find_value_set(words[0])?.name.clone()))
}

/// Reads the three numbers and the two flags that define a CRC.
fn crc<T: TryFrom<i128>>(words: &[&str]) -> Result<([T; 3], [bool; 2])> {
    let flag = |word: &str| match word {
        "true" | "True" | "1" => Ok(true),
        "false" | "False" | "0" => Ok(false),
        _ => wrong(format!("expected true or false, not `{word}`")),
    };
    let part = |at: usize| number(words[at], "a CRC's parameter");
    Ok((
        [part(0)?, part(1)?, part(2)?],
        [flag(words[3])?, flag(words[4])?],
    ))
}

fn set_crc16(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let (numbers, [reflects_data, reflects_remainder]) = crc(&words[1..])?;
    let [polynomial, initial, final_xor] = numbers.map(u16::cast_signed);
    let crc = Crc16 {
        polynomial,
        initial,
        final_xor,
        reflects_data,
        reflects_remainder,
    };
    silently(
        client.bm_set_crc16_custom_parameters(
            program.find_calculation("crc16_custom", words[0])?,
            crc,
        ),
    )
}

fn set_crc32(
    Cli {
        client, program, ..
    }: &mut Cli,
    words: &[&str],
) -> Result {
    let (numbers, [reflects_data, reflects_remainder]) = crc(&words[1..])?;
    let [polynomial, initial, final_xor] = numbers.map(u32::cast_signed);
    let crc = Crc32 {
        polynomial,
        initial,
        final_xor,
        reflects_data,
        reflects_remainder,
    };
    silently(
        client.bm_set_crc32_custom_parameters(
            program.find_calculation("crc32_custom", words[0])?,
            crc,
        ),
    )
}
