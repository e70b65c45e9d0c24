//! `cargo fpafl train`: fit the fault-proneness model, and say how good it is.

use std::io::Write;

use anyhow::{Context, Result};

use super::cli::TrainArgs;
use crate::base::exit::{Exit, OrExit};
use crate::base::files;
use crate::console::Console;
use crate::proneness::train::{self, Quality, Trained, Validation};

pub fn execute(args: &TrainArgs, console: Console) -> Result<Exit> {
    let Trained { model, validation } =
        train::train(&args.repositories, console).or_exit(Exit::Usage)?;
    let path = &args.output;
    files::replace(path, model.to_json()?.as_bytes())
        .with_context(|| format!("cannot write the model to `{path}`"))
        .or_exit(Exit::Usage)?;

    // A reader that has closed the pipe has seen enough.
    let _ = std::io::stdout().write_all(table(&validation).as_bytes());
    if validation.logistic.file_auc < validation.shipped.file_auc {
        console.warning("the shipped model does better on these fixes than one fitted to them");
    }
    console.status("Wrote", format_args!("`{path}`; use it with `cargo fpafl --model {path}`"));
    Ok(Exit::Passed)
}

fn table(validation: &Validation) -> String {
    let left_out = if validation.by_repository { "repositories" } else { "commits" };
    let row = |name: &str, [file, function, top]: [String; 3]| {
        format!("{name:<34}{file:>11}{function:>17}{top:>19}\n")
    };
    let heading = ["AUC in file", "AUC in function", "Top-1 in function"].map(String::from);
    let rows = [
        ("function size alone", validation.function_size),
        ("statement size alone", validation.statement_size),
        ("naive Bayes", validation.bayes),
        ("logistic regression", validation.logistic),
        ("logistic regression with history", validation.logistic_with_history),
        ("the shipped model, as it is", validation.shipped),
    ];
    let rows = rows.map(|(name, quality)| row(name, cells(quality)));
    row(&format!("On {left_out} left out"), heading) + &rows.concat()
}

fn cells(quality: Quality) -> [String; 3] {
    // There is no figure within functions if every fix touched the whole of its own.
    [quality.file_auc, quality.function_auc, quality.function_top_1]
        .map(|figure| if figure.is_nan() { "-".to_owned() } else { format!("{figure:.3}") })
}
