//! The dataflow. It is the same for every grammar: one `distinct` and one join in one loop.

use std::rc::Rc;
use std::sync::Arc;

use differential_dataflow::VecCollection;
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::trace::implementations::{KeyBuilder, KeySpine};
use timely::order::Product;

use super::alphabet::Fact;
use super::gauge::Gauge;
use super::program::{Few, Item, Program};

/// The number of a batch of changes.
pub(super) type Epoch = u32;
/// How many times a row comes or goes.
pub(crate) type Diff = i64;

pub(super) type Round = u32;
type Time = Product<Epoch, Round>;

/// The pairs that `program` derives from `facts`, each once for every item that proves it.
pub(super) fn answers<'scope>(
    facts: VecCollection<'scope, Epoch, Fact, Diff>,
    program: &Arc<Program>,
    gauge: &Rc<Gauge>,
) -> VecCollection<'scope, Epoch, (u32, u32), Diff> {
    let outer = facts.scope();
    let context = Context { program: program.clone(), gauge: gauge.clone() };
    outer.iterative::<Round, _, _>(|inner| {
        let facts = facts.enter(inner);
        let (feedback, derived) = Variable::new(inner, Product::new(0, 1));
        let items = facts
            .clone()
            .flat_map(context.rule(Program::seeds))
            .concat(derived)
            .arrange_by_self()
            .reduce_abelian::<_, KeyBuilder<Item, Time, Diff>, KeySpine<Item, Time, Diff>, _, _>(
                "Distinct",
                |_, _, output| output.push(((), 1)),
                |rows, item, updates| {
                    rows.clear();
                    rows.extend(
                        updates.drain(..).map(|((), time, diff)| ((*item, ()), time, diff)),
                    );
                },
            );

        // Each of these reads the batches of `items` in place, so none of them needs a copy.
        let waiters = items.clone().flat_map_ref(context.item_rule(Program::waits));
        let returns = items.clone().flat_map_ref(context.item_rule(Program::returns));
        let branches = items.clone().flat_map_ref(context.item_rule(Program::branches));
        let answers = items.flat_map_ref(
            context.item_rule(|program, item| program.answer(item).into_iter().collect()),
        );

        let offers = facts.flat_map(context.rule(Program::steps)).concat(returns);
        let Context { program, gauge } = context.clone();
        let advanced =
            waiters.arrange_by_key().join_core(offers.arrange_by_key(), move |_, waiter, offer| {
                gauge.admit(program.advance(waiter, offer))
            });
        // Timely would drop the rows of the last round without a word.
        let gauge = context.gauge.clone();
        feedback.set(advanced.concat(branches).inspect(move |(_, time, _)| {
            if time.inner == Round::MAX {
                gauge.run_out_of_rounds();
            }
        }));
        answers.leave(outer)
    })
}

/// Makes closures for operators out of the program's methods.
#[derive(Clone)]
struct Context {
    program: Arc<Program>,
    gauge: Rc<Gauge>,
}

impl Context {
    fn rule<T>(&self, rule: fn(&Program, Fact) -> Few<T>) -> impl Fn(Fact) -> Few<T> + use<T> {
        let Self { program, gauge } = self.clone();
        move |fact| gauge.admit(rule(&program, fact))
    }

    fn item_rule<T>(
        &self,
        rule: fn(&Program, &Item) -> Few<T>,
    ) -> impl Fn(&Item, &()) -> Few<T> + use<T> {
        let Self { program, gauge } = self.clone();
        move |item, ()| gauge.admit(rule(&program, item))
    }
}
