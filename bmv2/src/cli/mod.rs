//! The commands of `simple_switch_CLI`. What a command prints on success has the stock client's format,
//! since scripts read it.

mod dumps;
mod externs;
mod names;
mod profiles;
mod replication;
mod switch;
mod tables;
mod values;

use crate::Description;
use crate::thrift::{self, Client, Management};

/// Why a line was not carried out.
#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    /// The line is wrong, and nothing was sent to the switch.
    #[error("{0}")]
    Input(String),
    /// The switch refused the command, or cannot be reached.
    #[error(transparent)]
    Switch(#[from] thrift::Error),
}

type Result<T = String> = std::result::Result<T, CommandError>;

fn wrong<T>(message: impl Into<String>) -> Result<T> {
    Err(CommandError::Input(message.into()))
}

/// Runs commands on one switch.
pub struct Cli {
    client: Client,
    program: Description,
    may_use_files: bool,
}

/// A command's usage, what it does, and its code. The usage starts with the command's name. It also gives the
/// number of arguments, and which of them are names that can be completed.
struct Command(&'static str, &'static str, fn(&mut Cli, &[&str]) -> Result);

const HELP: Command = Command(
    "help [COMMAND]",
    "Lists the commands, or explains one",
    help,
);

impl Command {
    fn all() -> impl Iterator<Item = &'static Self> + Clone {
        let groups = [
            tables::COMMANDS,
            dumps::COMMANDS,
            profiles::COMMANDS,
            externs::COMMANDS,
            replication::COMMANDS,
            switch::COMMANDS,
            &[HELP],
        ];
        groups.into_iter().flatten()
    }

    fn find(name: &str) -> Result<&'static Self> {
        match Self::all().find(|it| it.name() == name) {
            Some(command) => Ok(command),
            None => {
                let hint = net::did_you_mean(name, Self::all().map(Self::name));
                wrong(format!("there is no command `{name}`{hint}"))
            }
        }
    }

    fn name(&self) -> &'static str {
        self.0.split(' ').next().unwrap_or_default()
    }

    fn takes(&self, count: usize) -> bool {
        let arguments = || self.0.split(' ').skip(1);
        let is_required = |word: &&str| word.chars().all(|it| it.is_ascii_uppercase() || it == '_');
        count >= arguments().filter(is_required).count()
            && (self.0.contains('…') || count <= arguments().count())
    }
}

impl Cli {
    /// Asks the switch for its program.
    pub fn new(client: Client) -> Result<Self> {
        let mut cli = Self {
            client,
            program: Description::default(),
            may_use_files: true,
        };
        let json = cli.client.bm_get_config()?;
        cli.describe(&json)?;
        Ok(cli)
    }

    /// Refuses the commands that read or write this machine's files.
    pub fn without_files(mut self) -> Self {
        self.may_use_files = false;
        self
    }

    /// Runs one line, and returns what it prints. An empty line and a comment do nothing.
    pub fn execute(&mut self, line: &str) -> Result {
        let is_comment = |word: &&str| word.starts_with('#') || word.starts_with("//");
        let words: Vec<_> = line
            .split_whitespace()
            .take_while(|it| !is_comment(it))
            .collect();
        let Some((name, arguments)) = words.split_first() else {
            return Ok(String::new());
        };
        let command = Command::find(name)?;
        if !command.takes(arguments.len()) {
            return wrong(format!("expected `{}`", command.0));
        }
        command.2(self, arguments)
    }

    /// The words that the last one of this unfinished line could become.
    pub fn complete(&self, line: &str) -> Vec<String> {
        let (before, start) = line.rsplit_once(' ').unwrap_or(("", line));
        let words: Vec<_> = before.split_whitespace().collect();
        let candidates = match words.first().map(|name| Command::find(name)) {
            None => self.program.candidates("COMMAND", &words),
            Some(Ok(command)) => {
                let role = command.0.split(' ').nth(words.len()).unwrap_or_default();
                self.program
                    .candidates(role.trim_matches(['[', ']']), &words)
            }
            Some(Err(_)) => Vec::new(),
        };
        // A name may be shortened to any of its endings.
        let completion = |name: &'_ str| {
            let endings = name.match_indices('.').map(|(dot, _)| &name[dot + 1..]);
            let found = [name]
                .into_iter()
                .chain(endings)
                .find(|it| it.starts_with(start));
            found.map(String::from)
        };
        let found = candidates.into_iter().filter_map(completion);
        Vec::from_iter(std::collections::BTreeSet::from_iter(found))
    }

    fn describe(&mut self, json: &str) -> Result<()> {
        self.program = Description::parse(json.as_bytes())
            .or_else(|error| wrong(format!("this is not BMv2's JSON: {error}")))?;
        Ok(())
    }
}

fn help(_: &mut Cli, words: &[&str]) -> Result {
    Ok(match words {
        [name] => {
            Command::find(name).map(|Command(usage, does, _)| format!("{usage}\n{does}\n"))?
        }
        _ => lines(Command::all().map(|it| format!("{:40} {}", it.name(), it.1))),
    })
}

fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| line + "\n").collect()
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    let texts: Vec<_> = items.into_iter().map(|it| it.to_string()).collect();
    texts.join(separator)
}

/// The output of a command that prints nothing.
fn silently<T>(result: thrift::Result<T>) -> Result {
    Ok(result.map(|_| String::new())?)
}
