//! STAMINA's format: one keyword per line.

use super::network::{Network, Reaction, lines};
use crate::diagnostic::{Result, Source};
use std::sync::Arc;

const FORMS: &str = "a line is `species NAME init N`, `target NAME = N`, `reaction NAME`, `consume NAME N`, \
                     `produce NAME N` or `const RATE`";

pub fn parse(source: &Arc<Source>) -> Result<Network<'_>> {
    let mut network = Network::new(source);
    for words in lines(source) {
        match words[..] {
            ["species", name] => network.declare(name, 0)?,
            ["species", name, "init", count] => network.declare(name, network.count(count)?)?,
            ["target", name, sign @ ("=" | "<" | "<=" | ">" | ">="), count] => {
                network.targets.push((name, sign, network.count(count)?));
            }
            ["reaction", name] => network.reactions.push(Reaction { name, counts: Default::default(), constant: None }),
            [side @ ("consume" | "produce"), name] => network.involve(name, 1, side == "consume")?,
            [side @ ("consume" | "produce"), name, count] => {
                network.involve(name, network.count(count)?, side == "consume")?;
            }
            ["const", rate] => {
                let rate = network.rate(rate)?;
                match network.reactions.last_mut() {
                    Some(Reaction { constant: slot @ None, .. }) => *slot = Some(rate),
                    _ => return Err(network.error(words[0], "each `reaction` takes one `const`, after its name")),
                }
            }
            _ => {
                let culprit = words.iter().find(|word| !word.is_ascii()).unwrap_or(&words[0]);
                return Err(network.error(culprit, format!("cannot read this `{}` line", words[0])).note(FORMS));
            }
        }
    }
    Ok(network)
}
