//! The decision log. A thread of its own writes it, so that a slow disk slows no decision.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

use anyhow::{Context, Result};
use http::HeaderValue;
use serde_json::json;

use super::judge::Asked;
use crate::model::wording::shown_json;
use crate::model::{Cause, Decision, Operation};

const MAX_WAITING_LINES: usize = 16_384;

/// For the names in one line, which the caller chooses.
const MAX_NAME_BYTES: usize = 24 << 10;

/// What is left of `MAX_NAME_BYTES`.
#[derive(Default)]
struct Room {
    used: usize,
    is_exceeded: bool,
}

impl Room {
    fn takes(&mut self, name: &str) -> bool {
        let needed = self.used + name.len() + "\"\",".len();
        self.is_exceeded |= needed > MAX_NAME_BYTES;
        self.used = needed;
        !self.is_exceeded
    }

    fn cut<'a>(&mut self, name: &'a str) -> &'a str {
        if self.takes(name) { name } else { name.split_at(name.floor_char_boundary(1000)).0 }
    }
}

pub(super) struct Journal(SyncSender<Message>);

enum Message {
    Line(String),
    Reopen,
    /// The sender is dropped once all before it is written.
    Flush(SyncSender<()>),
}

fn sink(file: &Path) -> io::Result<BufWriter<Box<dyn Write + Send>>> {
    if file == Path::new("-") {
        return Ok(BufWriter::new(Box::new(io::stdout())));
    }
    Ok(BufWriter::new(Box::new(File::options().create(true).append(true).mode(0o600).open(file)?)))
}

impl Journal {
    pub fn open(file: &Path) -> Result<Self> {
        let out = sink(file).with_context(|| format!("cannot open {}", file.display()))?;
        let ((sender, messages), file) = (sync_channel(MAX_WAITING_LINES), file.to_owned());
        std::thread::Builder::new()
            .name("gatehost-journal".into())
            .spawn(move || keep(&file, out, &messages))?;
        Ok(Self(sender))
    }

    /// False if the line had to be dropped. No attribute is written, and so no gate's own words.
    pub fn write(
        &self,
        route: &str,
        id: Option<&HeaderValue>,
        digest: &str,
        asked: &Asked<'_>,
        decision: &Decision,
    ) -> bool {
        let shadows = decision.shadows().iter().map(|shadow| json!({"gate": shadow.gate(), "answer": shadow.answer().name(), "would-change": shadow.would_change()}));
        let mut room = Room::default();
        let mut line = json!({
            "time": jiff::Timestamp::now().to_string(),
            "route": route,
            "user": asked.subject.user_id().map(|id| room.cut(id)),
            "request-id": id.map(|id| room.cut(&String::from_utf8_lossy(id.as_bytes())).to_owned()),
            "groups": asked.subject.groups().filter(|group| room.takes(group)).collect::<Vec<_>>(),
            "operation": asked.operation.map(Operation::name),
            "path": asked.path.map(|path| path.as_str()),
            "decision": decision.word(),
            "cause": decision.cause().name(),
            "gate": decision.gate(),
            "fault": decision.fault().map(|fault| fault.kind().name()),
            "problem": (decision.cause() == Cause::InvalidRequest).then(|| decision.reason()),
            "shadows": shadows.collect::<Vec<_>>(),
            "digest": digest,
        });
        if let Some(members) = line.as_object_mut().filter(|_| room.is_exceeded) {
            members.insert("shortened".into(), true.into());
        }
        self.0.try_send(Message::Line(format!("{}\n", shown_json(&line.to_string())))).is_ok()
    }

    /// For whoever has moved the file away.
    pub fn reopen(&self) {
        let _ = self.0.try_send(Message::Reopen);
    }

    pub fn flush(&self) {
        let (done, written) = sync_channel(0);
        if self.0.try_send(Message::Flush(done)).is_ok() {
            let _ = written.recv_timeout(Duration::from_secs(5));
        }
    }
}

fn keep(file: &Path, mut out: BufWriter<Box<dyn Write + Send>>, messages: &Receiver<Message>) {
    let mut was_failing = false;
    while let Ok(first) = messages.recv() {
        let handle = |message| match message {
            Message::Line(line) => out.write_all(line.as_bytes()),
            Message::Reopen => sink(file).map(|fresh| out = fresh),
            Message::Flush(_done) => out.flush(),
        };
        let written = std::iter::once(first)
            .chain(messages.try_iter())
            .try_for_each(handle)
            .and_then(|()| out.flush());
        if let (Err(error), false) = (&written, was_failing) {
            tracing::error!(%error, "cannot write the decision log");
        }
        was_failing = written.is_err();
    }
}
