//! The imports of `wit/`.

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use jiff::tz::{TimeZone, TimeZoneDatabase};
use wasmtime::component::{Linker, LinkerInstance, WasmList, WasmStr};
use wasmtime::{Result, StoreContextMut};

use super::abi::{self, interface};
use super::claim::MOST_TEXTS;
use super::state::{CALL, State, is_muted, is_starting};
use super::terms::Terms;
use crate::model::reach::{Holder, Query};
use crate::model::spelling::{self, Spelling};
use crate::model::{Fault, FaultKind, Inquiry, Path, Value, Values};
use crate::text::units;
use crate::text::wording::one_line;

type Store<'a> = StoreContextMut<'a, State>;

pub(crate) const INTERFACES: &[&str] =
    &["types", "subject", "request", "content", "clock", "diagnostics"];

pub(crate) fn define(linker: &mut Linker<State>) -> Result<()> {
    subject(&mut linker.instance(&interface("subject"))?)?;
    attributes(&mut linker.instance(&interface("request"))?, Holder::Request)?;
    content(&mut linker.instance(&interface("content"))?)?;
    params(&mut linker.instance(abi::PARAMS)?)?;
    reach(&mut linker.instance(abi::REACH)?)?;
    clock(&mut linker.instance(&interface("clock"))?)?;
    diagnostics(&mut linker.instance(&interface("diagnostics"))?)
}

fn subject(subject: &mut LinkerInstance<'_, State>) -> Result<()> {
    attributes(subject, Holder::Subject)?;
    subject.func_wrap("user-id", |store: Store<'_>, (): ()| {
        store.data().answer(
            || Query::UserId,
            |inquiry, _| Ok((inquiry.subject().user_id().map(str::to_owned),)),
        )
    })?;
    subject.func_wrap("groups", |store: Store<'_>, (): ()| {
        store.data().answer(
            || Query::Groups,
            |inquiry, _| Ok((inquiry.subject().groups().map(str::to_owned).collect::<Vec<_>>(),)),
        )
    })?;
    subject.func_wrap("in-group", |store: Store<'_>, (name,): (WasmStr,)| {
        let name = name.to_str(&store)?;
        let query = || Query::InGroup((&*name).into());
        store.data().answer(query, |inquiry, _| Ok((inquiry.subject().in_group(&name),)))
    })?;
    subject.func_wrap("serial", |store: Store<'_>, (): ()| {
        store.data().answer(|| Query::WholeSubject, |inquiry, _| Ok((inquiry.subject().serial(),)))
    })
}

/// The attributes, if the gate may read the one called `wanted`, or with `None` all of them.
fn granted<'a>(
    holder: Holder,
    terms: &Terms,
    inquiry: &'a Inquiry<'_>,
    wanted: Option<&str>,
) -> Result<&'a Values, Fault> {
    let (whose, granted) = match holder {
        Holder::Subject => ("subject", &terms.subject_attributes),
        Holder::Request => ("request", &terms.request_attributes),
    };
    let attempt = match (granted, wanted) {
        (None, _) => return Ok(holder.attributes(inquiry)),
        (Some(granted), Some(name)) if granted.iter().any(|granted| granted == name) => {
            return Ok(holder.attributes(inquiry));
        }
        (Some(_), Some(name)) => format!("read the {whose} attribute \"{name}\""),
        (Some(_), None) => format!("listed the {whose}'s attributes"),
    };
    Err(Fault::new(
        FaultKind::Forbidden,
        format!("it {attempt}, which `{whose}-attributes` does not grant"),
    ))
}

fn attributes(instance: &mut LinkerInstance<'_, State>, holder: Holder) -> Result<()> {
    instance.func_wrap("attribute", move |store: Store<'_>, (name,): (String,)| {
        let query = || Query::Attribute(holder, name.as_str().into());
        store.data().answer(query, |inquiry, _| {
            let attributes = granted(holder, &store.data().terms, inquiry, Some(&name))?;
            Ok((attributes.get(&name).cloned().map(abi::Value::from),))
        })
    })?;
    instance.func_wrap("attribute-names", move |store: Store<'_>, (): ()| {
        let query = || Query::AttributeNames(holder);
        store.data().answer(query, |inquiry, _| {
            let mut names = names(granted(holder, &store.data().terms, inquiry, None)?);
            names.sort_unstable();
            Ok((names,))
        })
    })
}

fn names(values: &Values) -> Vec<String> {
    values.names().map(str::to_owned).collect()
}

fn content(content: &mut LinkerInstance<'_, State>) -> Result<()> {
    content.func_wrap("exists", |store: Store<'_>, (path,): (WasmStr,)| {
        let read = |inquiry: &Inquiry<'_>, path: &Path| inquiry.exists(path);
        let spell = |exists: &bool, out: &mut Spelling| out.push(u8::from(*exists));
        Ok((read_content(&store, &path, Query::Exists, read, spell)?,))
    })?;
    content.func_wrap("get-value", |store: Store<'_>, (path, name): (WasmStr, WasmStr)| {
        let name = name.to_str(&store)?;
        let read = |inquiry: &Inquiry<'_>, path: &Path| inquiry.value(path, &name);
        let spell =
            |value: &Option<Value>, out: &mut Spelling| spelling::value(value.as_ref(), out);
        let value = read_content(&store, &path, Query::Value((&*name).into()), read, spell)?;
        Ok((value.map(abi::Value::from),))
    })?;
    content.func_wrap("value-names", |store: Store<'_>, (path,): (WasmStr,)| {
        let read = |inquiry: &Inquiry<'_>, path: &Path| {
            Ok(inquiry.values(path)?.as_ref().map(names).unwrap_or_default())
        };
        let spell = |names: &Vec<String>, out: &mut Spelling| spelling::list(names, out);
        Ok((read_content(&store, &path, Query::ValueNames, read, spell)?,))
    })?;
    content.func_wrap("may-read", |store: Store<'_>, (path,): (String,)| {
        note_a_look_at_reads(store.data());
        Ok((is_granted(&store.data().terms, &canonical(&path)?)?,))
    })?;
    content.func_wrap("may-read-subtree", |store: Store<'_>, (path,): (String,)| {
        note_a_look_at_reads(store.data());
        let path = canonical(&path)?;
        Ok((store.data().terms.reads.as_ref().is_some_and(|reads| reads.covers_subtree(&path)),))
    })
}

/// The gate may have asked about the path that it judges, and would hear otherwise of another.
fn note_a_look_at_reads(state: &State) {
    state.claim.void("asked what `reads` grants");
}

/// What the gate passed may be the path that it judges, and it would fault on one that is too long.
#[inline]
fn note_a_path(state: &State, bytes_besides: usize) {
    if !state.terms.limits.fit_the_longest_path(bytes_besides) {
        state.claim.void("has a `transfer` too low for the longest path");
    }
}

/// `read` is not charged to the gate, so it must do nothing but ask the provider.
fn read_content<T>(
    store: &Store<'_>,
    path: &WasmStr,
    query: Query,
    read: impl FnOnce(&Inquiry<'_>, &Path) -> Result<T, Fault>,
    spell: impl FnOnce(&T, &mut Spelling),
) -> Result<T> {
    let text = path.to_str(store)?;
    let path = canonical(&text)?;
    let state = store.data();
    state.read(|inquiry, judged| {
        if judged != Some(&path) && !is_granted(&state.terms, &path)? {
            return Err(Fault::new(
                FaultKind::Forbidden,
                format!("it read {path}, which `reads` does not grant"),
            )
            .into());
        }
        let found = state.uncharged(|| read(inquiry, &path))?;
        if state.claim.is_noted() {
            note_a_path(state, query.size());
            state.claim.note_the_spelling(&text, &path);
            // With a grant for it, the gate may read this very path whichever one it judges.
            if is_granted(&state.terms, &path) == Ok(false) {
                state.claim.note(query, |_, out| {
                    spell(&found, out);
                    Ok(())
                });
            } else {
                state.claim.void("read content that `reads` grants");
            }
        }
        Ok(found)
    })
}

fn canonical(path: &str) -> Result<Cow<'_, Path>, Fault> {
    Path::parse(path).map_err(|error| {
        Fault::new(FaultKind::Forbidden, format!("it asked for content, but {error}"))
    })
}

fn is_granted(terms: &Terms, path: &Path) -> Result<bool, Fault> {
    terms.reads.as_ref().map_or(Ok(false), |reads| reads.matches(path))
}

fn params(params: &mut LinkerInstance<'_, State>) -> Result<()> {
    fn require(judged: Option<&Path>) -> Result<&Path, Fault> {
        let message = "it asked for a parameter while no one path was being judged";
        judged.ok_or_else(|| Fault::new(FaultKind::Forbidden, message))
    }
    params.func_wrap("get", |store: Store<'_>, (name,): (WasmStr,)| {
        let name = name.to_str(&store)?;
        let query = || Query::Param((&*name).into());
        store.data().answer(query, |inquiry, judged| {
            Ok((inquiry.param(require(judged)?, &name)?.map(str::to_owned),))
        })
    })?;
    params.func_wrap("names", |store: Store<'_>, (): ()| {
        store.data().answer(
            || Query::ParamNames,
            |inquiry, judged| Ok((require(judged).map(|_| inquiry.param_names())?,)),
        )
    })
}

fn reach(reach: &mut LinkerInstance<'_, State>) -> Result<()> {
    reach.func_wrap("holds-below", |store: Store<'_>, (root,): (WasmStr,)| {
        let root = root.to_str(&store)?;
        let claim = &store.data().claim;
        note_a_path(store.data(), 0);
        // Every path is below `/`, so there is no need to look it up.
        Ok(match &*root {
            "/" => claim.hold_below("/", None),
            root => CALL.with(|call| claim.hold_below(root, call.judged)),
        }?)
    })?;
    reach.func_wrap("split-by", |mut store: Store<'_>, (texts,): (WasmList<WasmStr>,)| {
        if texts.len() > MOST_TEXTS {
            store.data().claim.void("split its claim by too many texts");
        }
        if store.data().claim.is_noted() {
            // No fault, since a call whose claim is not noted would have none.
            match copied(&texts, &mut store) {
                Ok(texts) => store.data().note(Query::Contains(texts)),
                Err(_) => store.data().claim.void("split its claim by texts that cannot be read"),
            }
        }
        Ok(())
    })
}

fn copied(texts: &WasmList<WasmStr>, store: &mut Store<'_>) -> Result<Arc<[Box<str>]>> {
    let texts: Vec<WasmStr> = texts.iter(&mut *store)?.collect::<Result<_>>()?;
    texts.iter().map(|text| Ok(text.to_str(&*store)?.into())).collect()
}

fn clock(clock: &mut LinkerInstance<'_, State>) -> Result<()> {
    clock.func_wrap("now", |store: Store<'_>, (): ()| Ok((milliseconds(store.data().now())?,)))?;
    clock.func_wrap("to-local", |store: Store<'_>, (at, zone): (i64, WasmStr)| {
        // The rules of a zone can change while the host runs.
        store.data().note_the_time();
        Ok((to_local(at, &zone.to_str(&store)?),))
    })?;
    clock.func_wrap("parse", |_: Store<'_>, (text,): (String,)| match units::parse_time(&text) {
        Ok(time) => Ok((Ok(milliseconds(time)?),)),
        Err(problem) => Ok((Err(problem),)),
    })
}

fn milliseconds(time: std::time::SystemTime) -> Result<i64> {
    Ok(jiff::Timestamp::try_from(time)?.as_millisecond())
}

fn to_local(at: i64, zone: &str) -> Result<abi::LocalTime, String> {
    // The system's come first, since they are kept up to date.
    static BUNDLED: LazyLock<TimeZoneDatabase> = LazyLock::new(TimeZoneDatabase::bundled);
    let rules = TimeZone::get(zone).or_else(|_| BUNDLED.get(zone));
    let rules = rules.ok().filter(|rules| !rules.is_unknown());
    let rules = rules.ok_or_else(|| {
        format!("\"{}\" is not an IANA time zone, such as \"Europe/Zurich\"", one_line(zone, 80))
    })?;
    let at = jiff::Timestamp::from_millisecond(at)
        .map_err(|_| format!("the instant {at} is out of range"))?;
    Ok(at.to_zoned_datetime(rules).into())
}

fn diagnostics(diagnostics: &mut LinkerInstance<'_, State>) -> Result<()> {
    diagnostics.func_wrap("log", |store: Store<'_>, (level, message): (abi::Level, WasmStr)| {
        let (log, message) = (&store.data().terms.log, message.to_str(&store)?);
        // A kept answer would log nothing.
        store.data().claim.void("logged");
        match level {
            _ if is_muted() => {}
            abi::Level::Warn if is_starting() => log.warn_at_start(&message),
            _ => log.line(level, &message),
        }
        Ok(())
    })?;
    diagnostics.func_wrap("reason", |mut store: Store<'_>, (text,): (WasmStr,)| {
        // The buffer is reused, so that giving a reason allocates nothing.
        let mut reason = std::mem::take(&mut store.data_mut().reason);
        reason.clear();
        reason.push_str(&text.to_str(&store)?);
        store.data_mut().reason = reason;
        Ok(())
    })?;
    diagnostics.func_wrap("setting-file", |store: Store<'_>, (key,): (String,)| {
        Ok((store
            .data()
            .terms
            .setting_files
            .iter()
            .find(|(setting, _)| *setting == key)
            .map(|(_, file)| file.clone()),))
    })?;
    diagnostics.func_wrap("fail", |_: Store<'_>, (message,): (String,)| -> Result<()> {
        Err(Fault::new(FaultKind::Crash, message.split_whitespace().collect::<Vec<_>>().join(" "))
            .into())
    })
}
