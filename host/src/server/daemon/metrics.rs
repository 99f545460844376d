//! Prometheus metrics. No label comes from a request: each is a gate's name or one of our words.

use std::time::Duration;

use http::StatusCode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::model::Decision;

type Label<T = &'static str> = (&'static str, T);
type OfGate<const MORE: usize> = Family<([Label<String>; 1], [Label; MORE]), Counter>;

pub(super) struct Metrics {
    registry: Registry,
    decisions: OfGate<2>,
    faults: OfGate<1>,
    shadows: OfGate<2>,
    requests: Family<([Label; 1], [Label<u16>; 1]), Counter>,
    durations: Family<[Label; 1], Histogram>,
    shed: Family<[Label; 1], Counter>,
    reloads: Family<[Label; 1], Counter>,
    passed_over: Counter,
    is_current: Gauge,
}

/// The client library writes a label's value as it is.
fn gate(name: &str) -> [Label<String>; 1] {
    [(
        "gate",
        if name.contains(['\\', '"']) {
            name.replace('\\', "\\\\").replace('"', "\\\"")
        } else {
            name.to_owned()
        },
    )]
}

impl Metrics {
    pub fn new() -> Self {
        fn registered<M: prometheus_client::registry::Metric + Clone>(
            registry: &mut Registry,
            name: &str,
            help: &str,
            metric: M,
        ) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::with_prefix("gatehost");
        let buckets: fn() -> Histogram = || Histogram::new(exponential_buckets(0.0001, 4.0, 8));
        Self {
            decisions: registered(
                &mut registry,
                "decisions",
                "Decisions, by the deciding gate",
                Family::default(),
            ),
            faults: registered(
                &mut registry,
                "faults",
                "Denials that are a gate's fault",
                Family::default(),
            ),
            shadows: registered(
                &mut registry,
                "shadow_answers",
                "What shadow gates answered",
                Family::default(),
            ),
            requests: registered(&mut registry, "requests", "HTTP requests", Family::default()),
            durations: registered(
                &mut registry,
                "request_duration_seconds",
                "How long they took",
                Family::new_with_constructor(buckets),
            ),
            shed: registered(
                &mut registry,
                "shed",
                "What was dropped under load",
                Family::default(),
            ),
            reloads: registered(
                &mut registry,
                "reloads",
                "Attempts to load the configuration again",
                Family::default(),
            ),
            passed_over: registered(
                &mut registry,
                "search_denials",
                "Resources that a search left out",
                Counter::default(),
            ),
            is_current: registered(
                &mut registry,
                "config_current",
                "Whether what is in force is what is on disk",
                Gauge::default(),
            ),
            registry,
        }
    }

    pub fn decision(&self, decision: &Decision) {
        let decider = || gate(decision.gate().unwrap_or_default());
        self.decisions
            .get_or_create(&(
                decider(),
                [("decision", decision.word()), ("cause", decision.cause().name())],
            ))
            .inc();
        if let Some(fault) = decision.fault() {
            self.faults.get_or_create(&(decider(), [("kind", fault.kind().name())])).inc();
        }
        self.shadows_of(decision);
    }

    /// A grant that became a denial.
    pub fn not_logged(&self, grant: &Decision) {
        let labels = [("decision", "denied"), ("cause", "not-logged")];
        self.decisions.get_or_create(&(gate(grant.gate().unwrap_or_default()), labels)).inc();
    }

    /// A denial that only leaves a resource out of a search.
    pub fn passed_over(&self, denial: &Decision) {
        self.passed_over.inc();
        self.shadows_of(denial);
    }

    fn shadows_of(&self, decision: &Decision) {
        for shadow in decision.shadows() {
            let would_change = if shadow.would_change() { "true" } else { "false" };
            self.shadows
                .get_or_create(&(
                    gate(shadow.gate()),
                    [("answer", shadow.answer().name()), ("would_change", would_change)],
                ))
                .inc();
        }
    }

    pub fn request(&self, route: &'static str, status: StatusCode, took: Duration) {
        self.requests.get_or_create(&([("route", route)], [("status", status.as_u16())])).inc();
        self.durations.get_or_create(&[("route", route)]).observe(took.as_secs_f64());
    }

    pub fn shed(&self, what: &'static str) {
        self.shed_counter(what).inc();
    }

    pub fn shed_counter(&self, what: &'static str) -> Counter {
        self.shed.get_or_create(&[("what", what)]).clone()
    }

    pub fn reload(&self, succeeded: bool) {
        self.reloads.get_or_create(&[("result", if succeeded { "ok" } else { "failed" })]).inc();
    }

    /// So that the names of gates that are gone do not pile up.
    pub fn forget_gates(&self) {
        self.decisions.clear();
        self.faults.clear();
        self.shadows.clear();
    }

    pub fn to_text(&self, is_current: bool) -> String {
        self.is_current.set(is_current.into());
        let mut text = String::new();
        let _ = prometheus_client::encoding::text::encode(&mut text, &self.registry);
        text
    }
}
