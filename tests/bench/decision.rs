//! One decision, beside what it cannot be quicker than.

use gatehost::Operation::Read;
use gatehost::{Host, Isolation, Subject};

use crate::bare::Bare;
use crate::measure::{at_most, race, time, timed};
use crate::report::note;
use crate::workload::{self, Case, REQUESTS, SITES_IN_USE};

pub fn deciding<'a>(host: &'a Host, cases: &'a [Case]) -> impl FnMut(usize) + 'a {
    move |turn| {
        let case = &cases[turn % REQUESTS];
        assert_eq!(host.check(&case.subject, Read, &case.path).is_granted(), case.granted);
    }
}

pub fn run() {
    let cases: &'static [Case] = workload::granted(5).leak();
    let (ten, bare) = (workload::host(10, |gate| gate), Bare::new());
    let mut instances: Vec<_> =
        (0..SITES_IN_USE).map(|site| bare.start(&workload::settings(site))).collect();
    let mut bare_call = |turn| {
        let case: &Case = &cases[turn % REQUESTS];
        assert!(instances[case.site].grants(&case.subject, &case.path));
    };
    let [one, floor] = race([&mut deciding(&ten, cases), &mut bare_call]);
    at_most("One decision, N = 10, against a bare call", one, floor, 1.5);

    let (many, loading) = timed(|| workload::host(10_000, |gate| gate));
    note("Loading 10,000 registrations", time(loading));
    let [among_many, among_ten] = race([&mut deciding(&many, cases), &mut deciding(&ten, cases)]);
    at_most("N = 10,000 against N = 10", among_many, among_ten, 1.5);

    let popular = workload::granted(200);
    let [with_many, with_few] = race([&mut deciding(&ten, &popular), &mut deciding(&ten, cases)]);
    at_most("A subject with 200 groups against one with 5", with_many, with_few, 1.2);

    let making = |cases: &[Case]| {
        let groups: Vec<String> = cases[0].subject.groups().map(Into::into).collect();
        move |_| drop(std::hint::black_box(Subject::user("user").with_groups(&groups)))
    };
    let [few, lots] = race([&mut making(cases), &mut making(&popular)]);
    note("Making a subject with 5 groups; with 200", format!("{}; {}", time(few), time(lots)));

    let paths: Vec<String> =
        (0..1000).map(|page| format!("/content/site{}/en/page{page}", cases[0].site)).collect();
    let mut filtering = |_| {
        assert!(
            ten.check_many(&cases[0].subject, Read, &paths)
                .iter()
                .all(|decision| decision.is_granted())
        )
    };
    let [all, single] = race([&mut filtering, &mut deciding(&ten, cases)]);
    at_most("Filtering 1,000 paths, per path, against one decision", all / 1000.0, single, 0.5);

    let isolated = workload::host(10, |gate| gate.isolation(Isolation::Subject));
    let strangers: Vec<Subject> =
        (0..REQUESTS).map(|user| Subject::user(user.to_string()).with_groups(["team0"])).collect();
    let strangers: &'static [Subject] = strangers.leak();
    let (settings, path) = (workload::settings(0), "/content/site0/en/page");
    let [fresh, floor] = race([
        &mut |turn| assert!(isolated.check(&strangers[turn % REQUESTS], Read, path).is_granted()),
        &mut |turn| assert!(bare.start(&settings).grants(&strangers[turn % REQUESTS], path)),
    ]);
    at_most(
        "A fresh instance per subject against bare instantiation, configure and call",
        fresh,
        floor,
        1.5,
    );
}
