//! Figure 8: new points are inserted into the loaded trees, and removed again.

use crate::data::{self, Point};
use crate::methods::Indexes;
use crate::timing::cold;

pub fn run(indexes: &mut Indexes) {
    let fresh = data::points(indexes.size(0.05), 2);
    let each = |update: &mut dyn FnMut(&Point)| cold(|| fresh.iter().for_each(update)).1 / fresh.len() as f64;
    let Indexes { rs, ls, .. } = indexes;
    println!("\nMicroseconds an update, over {} of each", fresh.len());
    println!("         insert  remove");
    let insert = each(&mut |&(position, readings)| rs.insert(position, readings));
    let remove = each(&mut |(position, readings)| assert!(rs.remove(*position, readings)));
    println!("RS-tree{insert:>8.2}{remove:>8.2}");
    let insert = each(&mut |&(position, readings)| ls.insert(position, readings));
    let remove = each(&mut |(position, readings)| assert!(ls.remove(*position, readings)));
    println!("LS-tree{insert:>8.2}{remove:>8.2}");
}
