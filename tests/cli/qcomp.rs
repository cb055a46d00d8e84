//! `rarebound qcomp`, on an index made here.

use crate::support::Folder;

fn benchmark(published: f64) -> Folder {
    let index = format!(
        r#"{{"type": "ctmc", "files": [
            {{"original-file": ["gone.prism", "m.props"], "open-parameter-values": [{{"values": []}}]}},
            {{"original-file": ["m.prism", "m.props"], "open-parameter-values": [
                {{"values": [{{"name": "capacity", "value": 5}}], "states": [{{"number": 66}}], "results": [
                    {{"property": "jobs_in_the_long_run", "value": {{"approx": {published}, "num": 1{}, "den": 3}}}},
                    {{"property": "overflow", "value": {{"lower": 0.33526056, "upper": 0.33526057}}}}]}},
                {{"values": [{{"name": "capacity", "value": 4095}}], "states": [{{"number": 33550336}}]}}]}}]}}"#,
        "0".repeat(500)
    );
    let folder = Folder::new();
    let (model, properties) = (folder.read("tandem.sm"), folder.read("tandem.csl"));
    folder.with("all/=queue/index.json", index).with("all/=queue/m.prism", model).with("all/=queue/m.props", properties)
}

#[test]
fn agreement_is_reported_in_every_format() {
    let folder = benchmark(5.679249959967679);
    folder.run("qcomp all").exits(0).prints("2 agree, 0 disagree, 1 no reference").prints("2 instances skipped");
    folder
        .run("qcomp all/=queue --csv")
        .exits(0)
        .prints("model,instance,")
        .prints("\n'=queue,capacity=5,overflow,0.33526");
    let outcomes: Vec<_> =
        folder.run("qcomp all --json").exits(0).lines().iter().map(|row| row["outcome"].clone()).collect();
    assert_eq!(outcomes, ["agree", "no reference", "agree"]);
}

#[test]
fn a_disagreement_or_a_bad_folder_fails() {
    benchmark(5.68).run("qcomp all").exits(1).prints("1 disagree");
    Folder::new().run("qcomp .").exits(1).says("index.json");
    Folder::new().with("index.json", "{").run("qcomp .").exits(1).says("not a QComp index");
}
