//! Shrinking: steps are cut from a failing scenario for as long as it still breaks the same rule.

use crate::checker::{Rule, Violation};
use crate::panics::caught;
use crate::scenario::{Settings, Step};
use crate::stage::Stage;
use crate::tally::Tally;

pub async fn replay(stage: &mut Stage, steps: &[Step]) -> Result<(), Violation> {
    caught(async {
        for step in steps {
            stage.take(step.clone()).await?;
        }
        stage.finish(&mut Tally::default())
    })
    .await
}

/// A part of `steps` that breaks `rule`, and no longer does without any one of its steps.
pub async fn shrink(settings: Settings, mut steps: Vec<Step>, rule: Rule) -> Vec<Step> {
    let mut width = steps.len().div_ceil(2);
    loop {
        let before = steps.len();
        let mut end = steps.len();
        while end > 0 {
            let start = end.saturating_sub(width);
            let shorter = [&steps[..start], &steps[end..]].concat();
            let mut stage = Stage::new(settings, false);
            if replay(&mut stage, &shorter).await.is_err_and(|violation| violation.rule == rule) {
                steps = stage.steps;
            }
            end = start.min(steps.len());
        }
        if width <= 1 && steps.len() == before {
            return steps;
        }
        width = width.div_ceil(2);
    }
}
