//! `gatehost matrix`

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use indexmap::IndexMap;

use super::arguments::{Common, Who};
use super::output::{self, BAD, DOUBTFUL, FAINT, GOOD, PLAIN, Status, Table};
use super::progress;
use crate::model::OwnedRequest;
use crate::model::wording::one_line;
use crate::verify::{self, Difference, Row};
use crate::{Config, Operation, Path, Subject};

/// Show who may do what where, or who gains and loses by a change
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gatehost matrix
  gatehost matrix --subject alice:editors,hr --subject bob /intranet
  gatehost matrix --format html > matrix.html
  gatehost matrix --against old/gatehost.toml

Without --subject, --user or --group, the subjects are those of the test files.
Exit status: 0; with --against, 1 if anyone gains or loses access.")]
pub(super) struct Matrix {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    who: Who,
    /// A user, and after a colon its groups; repeat it for more
    #[arg(long = "subject", value_name = "USER[:GROUPS]")]
    subjects: Vec<String>,
    /// Show only what this configuration grants and that one does not, and the reverse
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// How to write the result
    #[arg(long, value_enum, ignore_case = true, default_value = "table", conflicts_with = "json")]
    format: Format,
    /// Cover only what is at or below this path
    #[arg(default_value = "/")]
    path: String,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
    Html,
}

impl Matrix {
    pub fn run(self) -> Result<Status> {
        let (config, format) =
            (self.common.load()?, if self.common.json { Format::Json } else { self.format });
        if self.against.is_some() && format == Format::Html {
            bail!("--against has no page; choose table, csv or json");
        }
        let other = self.against.map(Config::load).transpose()?;
        let subjects = subjects(
            self.who,
            &self.subjects,
            [Some(&config), other.as_ref()].into_iter().flatten(),
        )?;
        let times: BTreeSet<_> = subjects.values().filter_map(|request| request.at).collect();
        for time in times.into_iter().filter_map(|time| jiff::Timestamp::try_from(time).ok()) {
            tracing::info!("deciding as at {time}; --at sets the time");
        }
        let bar = progress::bar("Checking");
        let builder = verify::Matrix::builder(&config).root(self.path).progress(|done, all| {
            bar.set_length(all as u64);
            bar.set_position(done as u64);
        });
        let builder = subjects
            .iter()
            .fold(builder, |builder, (name, request)| builder.subject(name, request.request()));

        if let Some(other) = &other {
            let differences = builder.against(other)?;
            bar.finish_and_clear();
            match format {
                Format::Csv => {
                    output::print_exactly(|out| Difference::write_csv(&differences, out))
                }
                Format::Json => {
                    output::stream_json(|out| Difference::write_json(&differences, out))
                }
                _ => output::print(|out| write_differences(out, &differences)),
            }?;
            return Ok(Status::yes_if(differences.is_empty()));
        }
        let matrix = builder.build()?;
        bar.finish_and_clear();
        match format {
            Format::Table => output::print(|out| write_table(out, &matrix)),
            Format::Csv => output::print_exactly(|out| matrix.write_csv(out)),
            Format::Json => output::stream_json(|out| matrix.write_json(out)),
            Format::Html => output::print_exactly(|out| matrix.write_html(out)),
        }?;
        Ok(Status::Success)
    }
}

/// Those of the command line, or else of the tests, or else an anonymous one.
fn subjects<'a>(
    who: Who,
    listed: &[String],
    configs: impl Iterator<Item = &'a Config>,
) -> Result<IndexMap<String, OwnedRequest>> {
    let is_named = who.user.is_some() || !who.groups.is_empty() || !who.attributes.is_empty();
    let (given, mut found) = (who.into_request()?, Vec::new());
    if is_named && !listed.is_empty() {
        tracing::info!(
            "--user, --group and --attr make one more subject, and are not added to those of --subject"
        );
    }
    found.extend(
        is_named
            .then(|| (given.subject.user_id().unwrap_or("anonymous").to_owned(), given.clone())),
    );
    for text in listed {
        let (user, groups) = text.split_once(':').unwrap_or((text, ""));
        let subject = if user.is_empty() { Subject::anonymous() } else { Subject::user(user) }
            .with_groups(groups.split_terminator(',').map(str::trim));
        found.push((
            if user.is_empty() { "anonymous" } else { user }.to_owned(),
            OwnedRequest { subject, ..given.clone() },
        ));
    }
    for config in configs.filter(|_| !is_named && listed.is_empty()) {
        for (name, request) in config.test_files()?.iter().flat_map(verify::TestFile::subjects) {
            let mut request = OwnedRequest::from(request);
            given
                .attributes
                .iter()
                .for_each(|(name, value)| drop(request.attributes.insert(name, value.clone())));
            found.push((name.to_owned(), OwnedRequest { at: given.at.or(request.at), ..request }));
        }
    }
    found.extend(found.is_empty().then(|| ("anonymous".to_owned(), given)));

    // Two files may mean the same by one name, or not.
    let mut subjects = IndexMap::<String, OwnedRequest>::new();
    for (name, request) in found {
        let is_free_or_same = |name: &String| {
            subjects.get(name).is_none_or(|other| {
                other.subject.is_alike(&request.subject)
                    && (&other.attributes, other.at) == (&request.attributes, request.at)
            })
        };
        let free = std::iter::once(name.clone())
            .chain((2..).map(|number| format!("{name} ({number})")))
            .find(is_free_or_same);
        subjects.insert(free.unwrap_or(name), request);
    }
    Ok(subjects)
}

fn place(path: &Path, value: Option<&str>, alike_below: usize) -> String {
    let alike = if alike_below > 0 { format!(" and {alike_below} below") } else { String::new() };
    one_line(
        &format!(
            "{path}{alike}{}",
            value.map(|name| format!(", value {name}")).unwrap_or_default()
        ),
        usize::MAX,
    )
}

fn write_table(out: &mut dyn Write, matrix: &verify::Matrix) -> io::Result<()> {
    let names: Vec<String> = matrix.subjects().map(|name| one_line(name, 80)).collect();
    let mut table = Table::with_header(
        &std::iter::once("RESOURCE").chain(names.iter().map(String::as_str)).collect::<Vec<_>>(),
    );
    let cell = |row: Row<'_>, subject| {
        let granted = row.granted(subject);
        let letters = Operation::ALL
            .iter()
            .zip("RCUDXO".chars())
            .map(|(operation, letter)| if granted.contains(operation) { letter } else { '-' });
        match granted.as_slice() {
            _ if row.has_fault(subject) => (letters.chain(['!']).collect(), BAD),
            [] => (letters.collect(), FAINT),
            [Operation::Read] => (letters.collect(), PLAIN),
            _ => (letters.collect(), DOUBTFUL),
        }
    };
    for row in matrix.rows() {
        table.row(
            std::iter::once((place(row.path(), row.value(), row.alike_below()), PLAIN))
                .chain((0..names.len()).map(|subject| cell(row, subject))),
        );
    }
    table.write(out)?;
    writeln!(
        out,
        "\n{FAINT}R read, C create, U update, D delete, X execute, O order children; ! a gate faulted{FAINT:#}"
    )
}

fn write_differences(out: &mut dyn Write, differences: &[Difference]) -> io::Result<()> {
    let mut table = Table::default();
    for each in differences {
        for (verb, style, operations) in
            [("gains", DOUBTFUL, each.gained()), ("loses", BAD, each.lost())]
        {
            let names: Vec<&str> = operations.into_iter().map(Operation::name).collect();
            if !names.is_empty() {
                table.row([
                    (one_line(each.subject(), 80), PLAIN),
                    (verb.into(), style),
                    (names.join(", "), PLAIN),
                    (place(each.path(), each.value(), each.alike_below()), PLAIN),
                ]);
            }
        }
    }
    if differences.is_empty() {
        writeln!(out, "{GOOD}Nobody gains or loses access.{GOOD:#}")
    } else {
        table.write(out)
    }
}
