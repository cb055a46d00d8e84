//! The explicit formats of PRISM and Storm: sorted, with merged edges and a self-loop on every absorbing state.

use crate::diagnostic::Result;
use crate::explore::{Chain, Class, Graph, SINK, StateId};
use crate::model::{Type, Until};
use indexmap::IndexMap;
use std::io::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    PrismTransitions,
    PrismLabels,
    PrismStates,
    StormTransitions,
    StormLabels,
    Drn,
}

/// A graph as it is written. Edges to the unexplored lead to one extra state, which comes last.
pub struct Explicit<'a> {
    graph: &'a Graph,
    /// The states in the order of the files, and each state's place in it.
    order: Vec<StateId>,
    places: Vec<usize>,
    /// States that keep no edge, because the path formula has failed there.
    failed: Vec<bool>,
    labels: IndexMap<String, Vec<bool>>,
    states: usize,
}

impl<'a> Explicit<'a> {
    /// With `until`, its goal is the label `target`. `as_prism` numbers states as PRISM does, and adds no label.
    pub fn new(graph: &'a mut Graph, until: Option<&Until>, as_prism: bool) -> Result<Self> {
        let mut classes = vec![Class::Open; graph.states()];
        if let Some(until) = until {
            let chain = Chain::new(graph, &until.hold, &until.goal)?;
            classes = chain.graph.ids().map(|id| chain.class(id)).collect();
        }
        let (graph, model) = (&*graph, &graph.vas.model);
        let mut order: Vec<StateId> = graph.ids().collect();
        if as_prism {
            let values =
                |id: StateId| (0..model.variables.len()).map(move |v| graph.vas.layout.get(graph.store.get(id), v));
            order.sort_unstable_by(|&a, &b| values(a).cmp(values(b)));
        }
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &id)| places[id as usize] = place);
        let has_sink = graph.ids().any(|id| graph.edges(id).iter().any(|edge| edge.target == SINK));
        let column = |holds: &dyn Fn(StateId) -> bool, in_sink: bool| -> Vec<bool> {
            order.iter().map(|&id| holds(id)).chain(has_sink.then_some(in_sink)).collect()
        };

        let mut labels = IndexMap::new();
        let mut state = Vec::new();
        for (index, (name, condition)) in model.labels.iter().enumerate() {
            if index == 2 && !as_prism {
                labels.extend(["target", "sink"].map(|name| (name.to_owned(), Vec::new())));
            }
            let holds = |id: StateId| {
                graph.unpack(id, &mut state);
                model.value(condition, &state).map(|value| value != 0.0)
            };
            let truths: Vec<bool> = graph.ids().map(holds).collect::<Result<_>>()?;
            let mut name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            while labels.contains_key(&name) || name.is_empty() {
                name.insert_str(0, "model_");
            }
            labels.insert(name, column(&|id| truths[id as usize], false));
        }
        if !as_prism {
            let own = labels.get("model_target").filter(|_| until.is_none()).cloned();
            labels.insert(
                "target".to_owned(),
                own.unwrap_or_else(|| column(&|id| classes[id as usize] == Class::Target, false)),
            );
            labels.insert(
                "sink".to_owned(),
                column(&|id| classes[id as usize] == Class::Open && !graph.is_expanded(id), true),
            );
        }
        let (failed, states) =
            (classes.iter().map(|&class| class == Class::Failed).collect(), order.len() + usize::from(has_sink));
        Ok(Self { graph, order, places, failed, labels, states })
    }

    fn row(&self, place: usize) -> Vec<(usize, f64)> {
        let edges =
            self.order.get(place).filter(|&&id| !self.failed[id as usize]).map_or(&[][..], |&id| self.graph.edges(id));
        let target = |id: StateId| self.places.get(id as usize).copied().unwrap_or(self.order.len());
        let mut row: Vec<(usize, f64)> =
            edges.iter().map(|e| (target(e.target), self.graph.rates[e.rate as usize])).collect();
        row.sort_unstable_by_key(|&(target, _)| target);
        if row.is_empty() { vec![(place, 1.0)] } else { row }
    }

    /// The labels of a state, by index and name.
    fn labels_of(&self, place: usize) -> impl Iterator<Item = (usize, &str)> {
        self.labels
            .iter()
            .enumerate()
            .filter(move |(_, (_, holds))| holds[place])
            .map(|(index, (name, _))| (index, name.as_str()))
    }

    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let places = 0..self.states;
        let names = |place: usize| self.labels_of(place).map(|(_, name)| format!(" {name}")).collect::<String>();
        let labelled = places.clone().filter(|&place| self.labels_of(place).next().is_some());
        match format {
            Format::PrismTransitions => {
                let count: usize = places.map(|place| self.row(place).len()).sum();
                writeln!(out, "# Transitions (CTMC)\n{} {count}", self.states)?;
                self.write_edges(out)?;
            }
            Format::StormTransitions => {
                writeln!(out, "ctmc")?;
                self.write_edges(out)?;
            }
            Format::PrismLabels => {
                let declared: Vec<String> =
                    self.labels.keys().enumerate().map(|(i, name)| format!("{i}=\"{name}\"")).collect();
                writeln!(out, "{}", declared.join(" "))?;
                for place in labelled {
                    writeln!(
                        out,
                        "{place}:{}",
                        self.labels_of(place).map(|(i, _)| format!(" {i}")).collect::<String>()
                    )?;
                }
            }
            Format::StormLabels => {
                writeln!(out, "#DECLARATION\n{}\n#END", self.labels.keys().cloned().collect::<Vec<_>>().join(" "))?;
                for place in labelled {
                    writeln!(out, "{place}{}", names(place))?;
                }
            }
            Format::PrismStates => self.write_states(out)?,
            Format::Drn => {
                let count = self.states;
                writeln!(
                    out,
                    "@type: CTMC\n@parameters\n\n@reward_models\n\n@nr_states\n{count}\n@nr_choices\n{count}\n@model"
                )?;
                for place in places {
                    let row = self.row(place);
                    writeln!(
                        out,
                        "state {place} !{:?}{}\n\taction 0",
                        row.iter().map(|edge| edge.1).sum::<f64>(),
                        names(place)
                    )?;
                    row.iter().try_for_each(|(target, rate)| writeln!(out, "\t\t{target} : {rate:?}"))?;
                }
            }
        }
        Ok(())
    }

    fn write_edges(&self, out: &mut dyn Write) -> io::Result<()> {
        (0..self.states)
            .try_for_each(|from| self.row(from).iter().try_for_each(|(to, rate)| writeln!(out, "{from} {to} {rate:?}")))
    }

    /// PRISM fuses states with equal values, so the sink gets one that no state has: a first int below all others, or,
    /// if every variable is a bool, a column of its own.
    fn write_states(&self, out: &mut dyn Write) -> io::Result<()> {
        let (variables, has_sink) = (&self.graph.vas.model.variables, self.states > self.order.len());
        let value = |id: StateId, variable: usize| self.graph.vas.layout.get(self.graph.store.get(id), variable);
        let values = |id: StateId| {
            variables.iter().enumerate().map(|(v, variable)| variable.show(value(id, v))).collect::<Vec<_>>()
        };
        let marker = variables.iter().position(|variable| variable.ty == Type::Int);
        let extra = |text: &'static str| if has_sink && marker.is_none() { text } else { "" };
        writeln!(
            out,
            "({}{})",
            variables.iter().map(|v| v.name.as_str()).collect::<Vec<_>>().join(","),
            extra(",_sink")
        )?;
        for (place, &id) in self.order.iter().enumerate() {
            writeln!(out, "{place}:({}{})", values(id).join(","), extra(",false"))?;
        }
        if has_sink {
            let mut sink = values(0);
            if let Some(marker) = marker {
                sink[marker] =
                    (self.graph.ids().map(|id| i64::from(value(id, marker))).min().unwrap_or(0) - 1).to_string();
            }
            writeln!(out, "{}:({}{})", self.order.len(), sink.join(","), extra(",true"))?;
        }
        Ok(())
    }
}
