//! Writes the file `prices.txt` of a certificate, from which a checker computes the Lagrangian bound anew.

use super::term::{place_name, state_name};
use crate::bounds::{PairRow, PriceList, PricedRow, STEP};
use crate::pathfinding::World;
use crate::problem::{AgentId, Site};
use std::io::{self, Write};

pub(crate) fn write_prices(world: &World, list: &PriceList, mut out: impl Write) -> io::Result<()> {
    let graph = world.instance.graph();
    // A place on a lane goes by the name of a state on it. A train's place off the map is its own, and has no price.
    let site =
        |site: Site| match graph.vertices_on(site).next().filter(|_| graph.roadmap().is_some()) {
            Some(vertex) => state_name(world, AgentId::default(), vertex),
            None => place_name(graph, site),
        };
    writeln!(out, "step {STEP}\nhorizon {}", list.horizon)?;
    list.least_costs.iter().try_for_each(|cost| writeln!(out, "least {cost}"))?;
    for (row, price) in &list.rows {
        match *row {
            PricedRow::Site(place, time) => write!(out, "site {price} {time} {}", site(place))?,
            PricedRow::Edge([a, b], time) => {
                write!(out, "edge {price} {time} {} {}", site(a), site(b))?
            }
            PricedRow::Pair(PairRow::Target { owner, visitor, vertex, time }) => {
                let state = state_name(world, visitor, vertex);
                write!(out, "target {price} {time} {} {} {state}", owner.index(), visitor.index())?;
            }
            PricedRow::Pair(PairRow::Corridor { agents: [a, b], ref vertices, time }) => {
                write!(out, "corridor {price} {time} {} {}", a.index(), b.index())?;
                vertices.iter().try_for_each(|&it| write!(out, " {}", state_name(world, a, it)))?;
            }
        }
        writeln!(out)?;
    }
    out.flush()
}
