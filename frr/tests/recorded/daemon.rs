//! Stand-ins for FRR's daemons that repeat recorded answers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::{Arc, Mutex};

use supernode_frr::Vty;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};

#[derive(Default)]
struct Script {
    /// The answers, by "DAEMON: COMMAND".
    answers: BTreeMap<String, String>,
    asked: Vec<String>,
}

pub struct Router {
    pub folder: TempDir,
    script: Arc<Mutex<Script>>,
}

impl Router {
    /// In a recording, each answer follows a line "# DAEMON: COMMAND".
    pub fn recorded(name: &str, version: &str) -> Self {
        let answers = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/recorded/answers");
        let text = std::fs::read_to_string(answers.join(format!("{name}-{version}.txt"))).unwrap();
        let entries = text["# ".len()..]
            .split("\n# ")
            .map(|entry| entry.split_once('\n').unwrap());
        let answers = entries
            .map(|(question, answer)| (question.into(), answer.into()))
            .collect();
        let script = Script {
            answers,
            asked: Vec::new(),
        };
        let daemons: BTreeSet<String> = script
            .answers
            .keys()
            .map(|key| key.split(':').next().unwrap().into())
            .collect();
        let router = Self {
            folder: TempDir::new().unwrap(),
            script: Arc::new(script.into()),
        };
        for daemon in daemons {
            let socket = router.folder.path().join(format!("{daemon}.vty"));
            let (listener, script) = (UnixListener::bind(socket).unwrap(), router.script.clone());
            tokio::spawn(async move {
                while let Ok((stream, _)) = listener.accept().await {
                    tokio::spawn(serve(stream, daemon.clone(), script.clone()));
                }
            });
        }
        router
    }

    pub fn vty(&self) -> Vty {
        Vty::new(self.folder.path())
    }

    pub fn stop(&self, daemon: &str) {
        std::fs::remove_file(self.folder.path().join(format!("{daemon}.vty"))).unwrap();
    }

    pub fn edit(&self, question: &str, change: impl FnOnce(&mut serde_json::Value)) {
        let answers = &mut self.script.lock().unwrap().answers;
        let mut answer = answers
            .get(question)
            .map_or("{}", String::as_str)
            .parse()
            .unwrap();
        change(&mut answer);
        answers.insert(question.into(), answer.to_string());
    }

    /// Changes an answer that is not JSON.
    pub fn rewrite(&self, question: &str, change: impl FnOnce(&str) -> String) {
        let answers = &mut self.script.lock().unwrap().answers;
        let answer = answers.get_mut(question).unwrap();
        let changed = change(answer);
        assert_ne!(*answer, changed, "the change must apply");
        *answer = changed;
    }

    /// The commands since the last call.
    pub fn asked(&self) -> Vec<String> {
        std::mem::take(&mut self.script.lock().unwrap().asked)
    }
}

async fn serve(stream: UnixStream, daemon: String, script: Arc<Mutex<Script>>) {
    let mut stream = BufReader::new(stream);
    let mut command = Vec::new();
    while stream
        .read_until(0, &mut command)
        .await
        .is_ok_and(|length| length > 0)
    {
        let question = format!(
            "{daemon}: {}",
            str::from_utf8(&command).unwrap().trim_matches('\0')
        );
        let reply = if command == b"enable\0" {
            "\0\0\0\0".into()
        } else {
            let mut script = script.lock().unwrap();
            script.asked.push(question.clone());
            let answer = script
                .answers
                .get(&question)
                .map(|text| format!("{text}\0\0\0\0"));
            answer.unwrap_or("% Unknown command\n\0\0\0\x02".into())
        };
        stream.write_all(reply.as_bytes()).await.unwrap();
        command.clear();
    }
}
