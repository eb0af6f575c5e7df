//! `neighbours` in `[[cell]]`.

use super::{Cell, Names, Parsed, Table};
use gsm_types::{Band, Plmn};

const KEY: &str = "neighbours";
/// A BA list holds no more (TS 45.008 7.2).
const MAX_NEIGHBOURS: usize = 32;

/// A cell that phones may go to from another. It stands by itself, since that cell may be on another machine.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its name.
    pub name: String,
    /// What the other cell must know of it.
    pub cell: l3_rr::Neighbour,
}

/// The neighbours of the cell at `own`, whose table this is.
pub(super) fn read(
    table: &Table,
    own: usize,
    cells: &[Cell],
    names: &Names,
    plmn: Plmn,
) -> Parsed<Vec<Neighbour>> {
    let chosen = match table.value(KEY) {
        Some(_) => listed(table, own, cells, names)?,
        None => nearest(own, cells),
    };
    let neighbour = |cell: &Cell| {
        let mut known = l3_rr::Neighbour::new(cell.cgi(plmn), cell.band, cell.arfcn, cell.bsic);
        (known.carriers, known.nch_blocks) = (cell.carriers.clone(), cell.nch_blocks);
        Neighbour { name: cell.name.clone(), cell: known }
    };
    Ok(chosen.into_iter().map(|index| neighbour(&cells[index])).collect())
}

/// The one among `others` that a phone could not tell from `cell`.
fn twin<'a>(cell: &Cell, others: &[usize], cells: &'a [Cell]) -> Option<&'a Cell> {
    others
        .iter()
        .map(|&index| &cells[index])
        .find(|other| (other.arfcn, other.bsic) == (cell.arfcn, cell.bsic))
}

/// DCS 1800 and PCS 1900 have the same ARFCNs, so no list can name a cell of the one to a phone in the other.
fn bands_clash(one: &Cell, other: &Cell) -> bool {
    matches!((one.band, other.band), (Band::Dcs1800, Band::Pcs1900) | (Band::Pcs1900, Band::Dcs1800))
}

fn listed(table: &Table, own: usize, cells: &[Cell], names: &Names) -> Parsed<Vec<usize>> {
    let mut known = vec![own];
    table.list(KEY, |value| {
        let index = names.find(value)?;
        let cell = &cells[index];
        if index == own {
            Err(value.problem("a cell is not its own neighbour"))
        } else if known.contains(&index) {
            Err(value.problem("`neighbours` lists this twice"))
        } else if known.len() > MAX_NEIGHBOURS {
            Err(value.problem(format!("a cell has at most {MAX_NEIGHBOURS} neighbours")))
        } else if known.iter().any(|&other| bands_clash(cell, &cells[other])) {
            Err(value.problem(
                "DCS1800 and PCS1900 have the same ARFCNs, so a cell and its neighbours cannot use both",
            ))
        } else if let Some(twin) = twin(cell, &known, cells) {
            let message = format!(
                "phones cannot tell `{}` from `{}`: both have ARFCN {} and BSIC {}",
                cell.name,
                twin.name,
                cell.arfcn,
                cell.bsic.get()
            );
            Err(value.problem(message).help("give one of them another `bsic`"))
        } else {
            known.push(index);
            Ok(index)
        }
    })
}

/// The other cells, as far as a list holds them and phones can tell them apart. The nearest in the file win.
fn nearest(own: usize, cells: &[Cell]) -> Vec<usize> {
    let around = (1..cells.len()).flat_map(|step| [own.checked_sub(step), Some(own + step)]).flatten();
    let mut known = vec![own];
    for index in around.filter(|&index| index < cells.len()) {
        if known.len() > MAX_NEIGHBOURS {
            break;
        } else if twin(&cells[index], &known, cells).is_none()
            && !known.iter().any(|&other| bands_clash(&cells[index], &cells[other]))
        {
            known.push(index);
        }
    }
    known.remove(0);
    known.sort_unstable();
    known
}
