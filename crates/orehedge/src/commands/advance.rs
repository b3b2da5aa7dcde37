//! `orehedge advance`.

use crate::failure::Failure;
use crate::instance::Instance;
use crate::{console, new_file};
use orehedge_mine::{Mine, TABLE_FILES};
use orehedge_prices::{Record, Setting};
use orehedge_tables::{MAX_BYTES, Names, printable};
use std::error::Error;
use std::path::{Path, PathBuf};

/// What `import` leaves beside a mine.
const IMPORTED: [&str; 2] = ["blocks.csv", "import.json"];
const PROCESS: &str = "tree.process.toml";
/// The folder, within the new mine's, for the rest of the old plan.
const PLAN: &str = "plan";

#[derive(clap::Args)]
#[command(after_help = "Example:
  orehedge advance instances/working results/working --out next-year")]
pub struct Args {
    /// A mine: its folder or its mine.toml
    instance: PathBuf,
    /// The result folder whose plan was followed
    result: PathBuf,
    /// The node at whose start the mine now stands [default: the root's likeliest child]
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    /// The folder for the new mine
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace a mine's files in that folder
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let instance = Instance::load(&args.instance, Default::default())?;
    let Instance::Mine(mine) = &instance else {
        return Err(Failure::input("advance is for mines, and this is an SMPS problem"));
    };
    let node = choose_node(mine, args.node.as_deref())?;
    let (plan, _) = orehedge_mine::read_tables(mine, &args.result).map_err(Failure::input)?;
    let (path, settings) = orehedge_mine::read_settings(&args.instance).map_err(Failure::input)?;
    let next = orehedge_mine::advance(&settings, mine, &plan, node).map_err(Failure::input)?;

    let mut files = imported(&path)?;
    match process_record(mine, &args.instance, &next.mine) {
        Ok(record) => files.extend(record.map(|text| (PROCESS, text.into_bytes()))),
        Err(cause) => tracing::warn!("the price process is not carried over: {cause}"),
    }
    files.extend(next.files);
    let folder = args.out.join(PLAN);
    ensure_room(&args, &path, files.iter().map(|file| file.0))?;
    for (name, bytes) in &files {
        new_file::write(&args.out.join(name), bytes, args.force)?;
    }
    let audit = std::fs::create_dir_all(&folder)
        .and_then(|()| orehedge_mine::write_tables(&next.mine, &next.plan, &folder))
        .map_err(Failure::writing(&folder))?;
    let (out, folder) = (args.out.display(), folder.display());
    console::print(format!(
        "{}\n\nWrote {out}: the mine at the start of node {}.\n\
         The rest of the old plan is in {folder}. From then on it is worth {}.\n\
         To plan afresh: orehedge solve {out} --start {folder}",
        orehedge_mine::description(&next.mine),
        printable(&mine.tree.node(node).name),
        instance.amount(audit.npv * 1e6),
    ))
}

fn choose_node(mine: &Mine, name: Option<&str>) -> Result<usize, Failure> {
    let Some(name) = name else {
        let cause = "the mine has only one period, so nothing comes after it";
        return mine.likeliest_next_node().ok_or(Failure::input(cause));
    };
    let names: Names = mine.tree.nodes().iter().map(|node| &node.name).collect();
    names.resolve("node", name).map_err(Failure::Input)
}

fn imported(settings: &Path) -> Result<Vec<(&'static str, Vec<u8>)>, Failure> {
    let present = IMPORTED.into_iter().filter(|name| settings.with_file_name(name).is_file());
    let read = |name| orehedge_tables::read_bytes(&settings.with_file_name(name), MAX_BYTES);
    present.map(|name| Ok((name, read(name).map_err(Failure::input)?))).collect()
}

/// A record names the tree that it made, so the subtree needs its own. A placeholder stays marked.
fn process_record(old: &Mine, source: &Path, new: &Mine) -> Result<Option<String>, Box<dyn Error>> {
    let Some(process) = orehedge_evaluate::recorded_process(old, source)? else { return Ok(None) };
    let products: Vec<_> =
        process.products().iter().flat_map(|it| new.product_named(&it.name)).collect();
    let record = Record::new(process, |index| &new.products[products[index]].price).to_toml()?;
    let path = Record::path_beside(&Setting::tree_file_of(source)?);
    let text = orehedge_tables::read_text(&path, MAX_BYTES)?;
    let marks = text.lines().filter(|line| line.starts_with('#') && line.contains("PLACEHOLDER"));
    Ok(Some(marks.chain([record.as_str()]).collect::<Vec<_>>().join("\n")))
}

fn ensure_room<'a>(
    args: &Args,
    settings: &Path,
    names: impl Iterator<Item = &'a str>,
) -> Result<(), Failure> {
    let out = &args.out;
    if out.is_file() {
        return Err(Failure::Input(format!("{} is a file; --out must be a folder", out.display())));
    }
    let home = settings.with_file_name(".").canonicalize().ok();
    if home.is_some() && home == out.canonicalize().ok() {
        let cause = "is the mine's own folder, and its history would be lost; give another --out";
        return Err(Failure::Input(format!("{} {cause}", out.display())));
    }
    let tables = TABLE_FILES.map(|name| out.join(PLAN).join(name));
    let mut paths = names.map(|name| out.join(name)).chain(tables);
    paths.try_for_each(|path| new_file::ensure_free(&path, args.force))
}
