//! The async API, on a runtime with one thread.

use std::sync::{Arc, Barrier};
use std::time::Duration;

use gatehost::Operation::Read;
use gatehost::{AsyncHost, FaultKind};
use serde_json::json;

use super::*;
use crate::library::Rendezvous;

fn assert_send<T: Send>(future: T) -> T {
    future
}

#[tokio::test(flavor = "current_thread")]
async fn a_spinning_gate_stalls_no_other_task() {
    let host = AsyncHost::from(alone(
        probe(json!({"/spin": "spin", "can": "yes"})).timeout(Duration::from_secs(1)),
    ));
    let other = host.clone();
    let spinning =
        tokio::spawn(async move { other.check(&Subject::user("mallory"), Read, "/spin").await });
    for _ in 0..5 {
        tokio::task::yield_now().await;
        assert!(host.check(&Subject::user("alice"), Read, "/").await.is_granted());
    }
    assert!(!spinning.is_finished());
    assert_fault(&spinning.await.unwrap(), FaultKind::Timeout);
}

#[test]
fn a_dropped_future_gives_back_its_instance_and_unstarted_work_never_runs() {
    let (barrier, calls) = (Arc::new(Barrier::new(2)), Calls::default());
    let gate = calls.watch(
        "g",
        probe(json!({"/held": "exists $path", "can": "yes"})).instances(1).load().unwrap(),
    );
    let host = Host::builder()
        .mount(Mount::new("/", Rendezvous(Arc::clone(&barrier))))
        .gate(application("g", gate));
    let (host, alice) = (AsyncHost::from(host.build().unwrap()), Subject::user("alice"));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .max_blocking_threads(1)
        .build()
        .unwrap();
    runtime.block_on(async {
        let brief = Duration::from_millis(1);
        let mut held = Box::pin(host.check(&alice, Read, "/held"));
        assert!(tokio::time::timeout(brief, &mut held).await.is_err());
        barrier.wait();
        drop(held);
        assert!(tokio::time::timeout(brief, host.check(&alice, Read, "/queued")).await.is_err());
        barrier.wait();
        assert!(host.check(&alice, Read, "/after").await.is_granted());
    });
    assert_eq!(calls.take(), ["g has", "g can /held", "g has", "g can /after"]);
}

#[tokio::test(flavor = "current_thread")]
async fn a_gate_that_prints_works_inside_the_runtime_through_either_api() {
    let host = alone(crate::wasi::printing("hello", 5));
    assert!(read(&host, "/").is_granted());
    assert!(AsyncHost::from(host).check(&Subject::anonymous(), Read, "/").await.is_granted());
}

#[tokio::test(flavor = "current_thread")]
async fn the_async_resolver_reads_writes_and_streams() {
    let store = Kind::Sqlite.store(CONTENT);
    let host = AsyncHost::from(store.host([forbid(Read, "/docs/secret"), mask("salary")]));
    let alice = Subject::user("alice");
    let mut resolver = host.resolver(&alice);
    assert_send(resolver.create("/docs/new", [("n", 1)])).await.unwrap();
    refused(resolver.set("/docs/a", "salary", 1).await, AccessErrorKind::Denied);
    resolver.order("/docs", ["new"]).await.and(resolver.commit().await).unwrap();

    let (mut children, mut names) =
        (assert_send(resolver.children("/docs")).await.unwrap(), Vec::new());
    while let Some(path) = children.next().await {
        names.push(path.unwrap().name().to_owned());
    }
    assert_eq!(names, ["new", "z", "a"]);
    assert!(resolver.find("/", "value('salary') > 0").await.unwrap().next().await.is_none());
    let decisions = assert_send(host.check_many(&alice, Read, &["/docs", "/docs/secret"])).await;
    assert_eq!(
        decisions.iter().map(|decision| decision.is_granted()).collect::<Vec<_>>(),
        [true, false]
    );
}
