//! The WIT exports, in terms of the author's [`Gate`].

use std::any::Any;
use std::cell::OnceCell;
use std::marker::PhantomData;

use crate::bindings::exports::gatehost::gate::{batch, resource_access_gate};
use crate::{Gate, Operation, Verdict, diagnostics, gate, reach, settings, subject};

thread_local! {
    static CONFIGURED: OnceCell<Box<dyn Any>> = const { OnceCell::new() };
}

/// What the attribute exports for the gate `G`.
pub struct Exported<G>(PhantomData<G>);

impl<G: Gate> Exported<G> {
    fn with<T>(ask: impl FnOnce(&G) -> T) -> T {
        CONFIGURED.with(|slot| match slot.get().and_then(|gate| gate.downcast_ref()) {
            Some(gate) => ask(gate),
            None => diagnostics::fail("the gate was asked before it was configured"),
        })
    }
}

macro_rules! forward {
    ($answer:ty: $($function:ident($($argument:ident),*)),+) => {$(
        fn $function($($argument: String),*) -> $answer {
            Self::with(|gate| gate.$function($(&$argument),*))
        }
    )+};
}

/// The default answer is the same for every path.
macro_rules! forward_all_values {
    ($($function:ident: $operation:ident),+) => {$(
        fn $function(path: String) -> bool {
            if G::NEEDS_THE_EXPORT_ATTRIBUTE.all_values & (1 << Operation::$operation as u8) == 0 {
                reach::everywhere();
            }
            Self::with(|gate| gate.$function(&path))
        }
    )+};
}

impl<G: Gate> resource_access_gate::Guest for Exported<G> {
    fn configure(json: String) -> Result<(), String> {
        std::panic::set_hook(Box::new(|panic| diagnostics::fail(&panic.to_string())));
        // `gatehost build` asks with this, which no configuration can give: it is no object.
        if let Some(schema) = G::SCHEMA_OF_SETTINGS.filter(|_| json == r#""schema""#) {
            return Err(format!("its schema is {}", schema()));
        }
        let gate = G::configure(settings::parse(&json)?)?;
        CONFIGURED
            .with(|slot| slot.set(Box::new(gate)))
            .map_err(|_| "the gate is already configured".to_owned())
    }

    forward!(bool: has_read_restrictions(), has_create_restrictions(), has_update_restrictions());
    forward!(bool: has_delete_restrictions(), has_execute_restrictions());
    forward!(bool: has_order_children_restrictions());
    forward!(Verdict: can_read(path), can_create(path), can_update(path), can_delete(path));
    forward!(Verdict: can_execute(path), can_order_children(path));
    forward_all_values!(can_read_all_values: Read, can_create_all_values: Create);
    forward_all_values!(can_update_all_values: Update, can_delete_all_values: Delete);
    forward!(Verdict: can_read_value(path, name), can_create_value(path, name));
    forward!(Verdict: can_update_value(path, name), can_delete_value(path, name));
    forward!(Result<String, String>: transform_query(query, language));
}

impl<G: Gate> batch::Guest for Exported<G> {
    fn can_many(operation: Operation, paths: Vec<String>) -> Vec<Verdict> {
        Self::with(|gate| {
            let ask = |path: &str| gate::ask(gate, operation, path);
            subject::remembering_groups(|| reach::in_a_batch(paths, ask))
        })
    }
}
