//! Carries the plan of an earlier result over to this problem, which may have changed.

use crate::failure::Failure;
use crate::instance::Instance;
use crate::model::Model;
use crate::results::SOLUTION;
use orehedge_mine::{Formulation, Mine, NodePlan, Plan};
use orehedge_tables::{Faults, MAX_BYTES, Names, Row, Table};
use std::collections::HashMap;
use std::path::Path;

/// The master's values. `None`, with a warning, if the plan cannot be made feasible.
pub fn carry_over(model: &Model, folder: &Path) -> Result<Option<Vec<f64>>, Failure> {
    let place = folder.display();
    let refusal = |why: String| Failure::Input(format!("the plan in {place} cannot serve: {why}"));
    if !folder.is_dir() {
        return Err(refusal("there is no such folder".into()));
    }
    let values = match (&model.recipe.instance, &model.formulation) {
        (Instance::Mine(mine), Some(formulation)) => match orehedge_mine::read_tables(mine, folder)
        {
            Ok((plan, _)) => Ok(formulation.values(&plan)),
            Err(_) => {
                let old = OldTree::read(mine, folder).map_err(|why| refusal(why.to_string()))?;
                tracing::info!(
                    "the plan in {place} no longer fits as it stands, so it is repaired"
                );
                repair(formulation, &old.laid_over(mine))
            }
        },
        _ => Ok(orehedge_smps::read_solution(&model.base, &folder.join(SOLUTION))
            .map_err(|why| refusal(why.to_string()))?),
    };
    let checked = values.and_then(|values| {
        let cost = model.base.check(&values).map_err(|why| why.to_string())?;
        let worth = model.recipe.instance.amount(model.base.reported(cost));
        tracing::info!("starting from the plan in {place}, now worth {worth}");
        Ok(values)
    });
    let warn = |why: &String| tracing::warn!("{}; the run starts afresh", refusal(why.clone()));
    Ok(checked.inspect_err(warn).ok().and_then(|values| model.master_plan(values)))
}

fn repair(formulation: &Formulation, plan: &Plan) -> Result<Vec<f64>, String> {
    let mine = &formulation.compiled;
    let search = orehedge_mine_search::Context::new(mine.clone()).map_err(|why| why.to_string())?;
    let repaired = search.repair(&mine.decisions_of(plan));
    Ok(mine.values(&repaired.ok_or("no plan like it keeps this mine's rules")?.1))
}

/// What the old plan does at each node, in this mine's terms. Its tree is not stored with it, but
/// the tables list the nodes depth first with their periods, which gives the tree's shape.
#[derive(Default)]
struct OldTree {
    index: HashMap<String, usize>,
    /// The first stands above the root.
    nodes: Vec<OldNode>,
}

#[derive(Default)]
struct OldNode {
    name: String,
    period: f64,
    children: Vec<usize>,
    steps: Vec<Step>,
}

#[derive(Clone, Copy)]
enum Step {
    Dig(usize),
    Open(usize),
    Build(usize),
    Close(usize),
}

impl OldTree {
    fn read(mine: &Mine, folder: &Path) -> Result<Self, Faults> {
        let table = |file: &str| Table::read(&folder.join(file), &["node"], MAX_BYTES);
        let mut old = Self { nodes: vec![OldNode::default()], ..Self::default() };
        let flows = table("flows.csv")?;
        let ([node, period], mut path) = (flows.require(["node", "period"])?, vec![0]);
        for row in flows.rows() {
            let (name, period, id) =
                (row.text(node).to_owned(), row.number(period)?, old.nodes.len());
            if *old.index.entry(name.clone()).or_insert(id) == id {
                path.retain(|&above| above == 0 || old.nodes[above].period < period);
                old.nodes[path[path.len() - 1]].children.push(id);
                old.nodes.push(OldNode { name, period, ..OldNode::default() });
                path.push(id);
            }
        }

        let benches: Names = mine.benches.iter().map(|bench| &bench.name).collect();
        let facilities: Names = mine.facilities.iter().map(|facility| &facility.name).collect();
        let extraction = table("extraction.csv")?;
        let [bench] = extraction.require(["bench"])?;
        let known = old.add(&extraction, |row| benches.find(row.text(bench)).map(Step::Dig))?;
        if known == 0 && extraction.rows().len() > 0 {
            return Err(extraction.header_fault("none of its benches is in this mine").into());
        }
        let openings = table("openings.csv")?;
        let columns = openings.require(["facility", "from", "to"])?;
        old.add(&openings, |row| {
            let [facility, from, to] = columns.map(|column| facilities.find(row.text(column)));
            let route = || mine.routes.iter().position(|it| Some((it.from, it.to)) == from.zip(to));
            facility.map(Step::Open).or_else(|| route().map(Step::Build))
        })?;
        // Results of format 1 have none.
        if folder.join("closings.csv").exists() {
            let closings = table("closings.csv")?;
            let [facility] = closings.require(["facility"])?;
            old.add(&closings, |row| facilities.find(row.text(facility)).map(Step::Close))?;
        }
        Ok(old)
    }

    /// Returns how many rows name something that this mine has.
    fn add(&mut self, table: &Table, step: impl Fn(Row) -> Option<Step>) -> Result<usize, Faults> {
        let ([node, period], mut known) = (table.require(["node", "period"])?, 0);
        for (row, step) in table.rows().filter_map(|row| Some((row, step(row)?))) {
            let (name, period, id) =
                (row.text(node).to_owned(), row.number(period)?, self.nodes.len());
            let own = *self.index.entry(name.clone()).or_insert(id);
            if own == id {
                // It moves nothing, so only its name can place it.
                self.nodes.push(OldNode { name, period, ..OldNode::default() });
            }
            self.nodes[own].steps.push(step);
            known += 1;
        }
        Ok(known)
    }

    /// Depths and switches for this mine's tree. A node takes after the old one of its name, unless
    /// the tree now forks in more or fewer ways: then after the sibling of like rank.
    fn laid_over(&self, mine: &Mine) -> Plan {
        let (mut plan, mut followed) = (Plan::default(), Vec::new());
        for (id, node) in mine.tree.nodes().iter().enumerate() {
            let (above, siblings) = match node.parent {
                Some(parent) => (followed[parent], &mine.tree.node(parent).children[..]),
                None => (0, &[id][..]),
            };
            let is_now = |old: &usize| self.nodes[*old].period == (node.stage + 1) as f64;
            let options: Vec<_> =
                self.nodes[above].children.iter().copied().filter(is_now).collect();
            let before = siblings.iter().take_while(|&&it| it != id);
            let rank = before.map(|&it| mine.tree.node(it).probability).sum::<f64>()
                + node.probability / 2.0;
            let by_rank =
                options.get(((rank * options.len() as f64) as usize).min(options.len().max(1) - 1));
            let by_name = options.iter().find(|&&it| self.nodes[it].name == node.name);
            let like = by_name.filter(|_| options.len() == siblings.len()).or(by_rank);
            let like = like.or_else(|| self.index.get(&node.name).filter(|it| is_now(it))).copied();
            let mut own = node.parent.map_or_else(|| mine.idle_node(), |it| plan.nodes[it].clone());
            like.iter()
                .flat_map(|&it| &self.nodes[it].steps)
                .for_each(|step| step.take(mine, &mut own));
            followed.push(like.filter(|&it| !self.nodes[it].children.is_empty()).unwrap_or(above));
            plan.nodes.push(own);
        }
        plan
    }
}

impl Step {
    fn take(self, mine: &Mine, node: &mut NodePlan) {
        match self {
            Self::Dig(bench) => {
                let phase = mine.benches[bench].phase;
                let depth = bench + 1 - mine.phases[phase].benches.start;
                node.depths[phase] = node.depths[phase].max(depth);
            }
            Self::Open(facility) => node.open_facilities[facility] = true,
            Self::Build(route) => node.open_routes[route] = true,
            Self::Close(facility) => node.closed[facility] = true,
        }
    }
}
