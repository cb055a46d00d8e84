//! The habits of PRISM, Storm and Ragtimer users.

use crate::support::{COUNTER, Folder, TWO_TICKS, assert_encloses};

const SSPD: f64 = 2.98596081168e-7;

#[test]
fn text_output_has_a_result_line_with_supported_digits() {
    Folder::new().run("sspd.sm sspd.csl -prop 1").exits(0).prints("\nResult: 2.986e-7 in [2.985");
    Folder::new().run("sspd.sm sspd.csl -prop 1 --method isr").exits(0).prints("Result: 1.94e-16 (lower bound) in [");
    Folder::new().run("tandem.sm -const capacity=5").exits(0).prints("States:      66\nTransitions: 189");
}

#[test]
fn prism_flags_work_and_engine_flags_get_a_note() {
    let run = Folder::new()
        .run("sspd.sm -csl 'P=? [ F<=100 S2>=80 ]' -epsilon 1e-8 -timeout 5m -sparse -javamaxmem 4g --json");
    assert_eq!(run.exits(0).gives(SSPD, 1e-8).says("-sparse is ignored").stderr.lines().count(), 2);
}

#[test]
fn storm_flags_work() {
    let folder = Folder::new();
    folder.run("--prism sspd.sm --prop 'P=? [ F<=100 S2>=80 ]' --prismcompat --json").exits(0).gives(SSPD, 1e-3);
    folder
        .run("--prop tandem.csl overflow --prism tandem.sm --constants capacity=5 -pc --json")
        .gives(0.33526056186, 1e-6);
}

#[test]
fn other_flags_are_usage_errors_with_a_suggestion() {
    Folder::new().run("sspd.sm -exportresult x").exits(2).says("-exportresults");
    Folder::new().run("sspd.sm --presicion 1e-3").exits(2).says("--precision");
    Folder::new().run("sspd.sm --precision 0").exits(2).says("between 0 and 1");
}

#[test]
fn an_unknown_constant_is_only_a_warning() {
    Folder::new().run("sspd.sm sspd.csl -prop 1 -const nope=1:3 --json").exits(0).says("warning").gives(SSPD, 1e-3);
    Folder::new().run("toggle.sm toggle.csl -const alpha=1").exits(1).says("has a value");
}

#[test]
fn a_sweep_runs_model_constants_outermost_and_writes_prisms_csv() {
    let folder = Folder::new()
        .with("m.sm", COUNTER.replace("-> 1", "-> k") + "const int k;")
        .with("p.csl", "const double T; \"hit\": P=? [ F<=T x>0 ]; P>0.25 [ F<=T x>0 ]");
    let results = folder
        .run("m.sm p.csl -const T=0:0.1:0.3,k=1:2 -prop hit -epsilon 1e-9 -exportresults a.csv:csv --json")
        .lines();
    let table = folder.read("a.csv");
    assert_eq!((table.lines().next(), table.lines().count()), (Some("k,T,Result"), 9));
    let points = [1.0, 2.0].into_iter().flat_map(|k| [0.0, 0.1, 0.2, 0.3].map(|time: f64| (k, time)));
    for ((result, row), (k, time)) in results.iter().zip(table.lines().skip(1)).zip(points) {
        let expected = -(-k * time).exp_m1();
        assert_encloses(result, expected, 1e-15, 1e-9);
        assert_eq!(result["constants"]["T"], time);
        assert!((row.strip_prefix(&format!("{k},{time},")).unwrap().parse::<f64>().unwrap() - expected).abs() < 1e-9);
    }
    folder.run("m.sm p.csl -const T=0,k=1 -exportresults b.csv:csv").exits(0);
    assert_eq!(
        folder.read("b.csv"),
        "\"\"\"hit\"\": P=? [ F<=T x>0 ]\"\nResult\n0\n\n\"P>0.25 [ F<=T x>0 ]\"\nResult\nfalse\n"
    );
    folder.run("m.sm p.csl -const T=0,k=1:2 -prop 1 -exportresults c.csv").exits(0);
    assert_eq!(folder.read("c.csv"), "k\tResult\n1\t0\n2\t0\n");
}

#[test]
fn reaction_files_carry_their_target() {
    for file in ["sspd.ragtimer", "sspd.crn"] {
        Folder::new().run(&format!("{file} --time 100 --json")).exits(0).gives(SSPD, 1e-3);
        Folder::new().run(file).exits(2).says("--time");
    }
    let run = Folder::new().run("sspd.crn --time T --const T=50:50:100 --json").exits(0);
    assert_encloses(&run.lines()[1], SSPD, 1e-10, 1e-3);
}

#[test]
fn two_molecules_of_one_species_react_at_the_number_of_pairs() {
    let ragtimer = |reactants: &str| format!("A\tB\n5\t0\n-1\t1\ndimer\t{reactants}\t>\tB\t0.1\n");
    let crn = "species A init 5\nspecies B init 0\ntarget B = 1\nreaction dimer\nconsume A 2\nproduce B 1\nconst 0.1";
    for (name, text) in [("a.ragtimer", ragtimer("A\tA")), ("b.ragtimer", ragtimer("2 A")), ("c.crn", crn.to_owned())] {
        Folder::new()
            .with(name, text)
            .run(&format!("{name} --time 1 --json"))
            .exits(0)
            .gives(1.0 - (-1f64).exp(), 1e-3);
    }
    Folder::new()
        .with("d.ragtimer", ragtimer("Z"))
        .run("d.ragtimer --time 1")
        .exits(1)
        .says("d.ragtimer:4:7")
        .says("`Z`");
}

#[test]
fn plots_are_written_as_svg_and_png() {
    let folder = Folder::new().with("m.sm", COUNTER);
    folder.run("sspd.sm sspd.csl -prop 1 --plot log.svg").exits(0);
    assert!(folder.read("log.svg").contains("1e-10") && folder.read("log.svg").contains("<polygon"));
    folder.run("m.sm --pf 'const N; P=? [ F<=1 x>=N ]' -const N=0:3 --plot flat.PNG").exits(0);
    assert!(std::fs::read(folder.path("flat.PNG")).unwrap().starts_with(b"\x89PNG"));
    folder.run(&format!("m.sm --pf '{}' --plot p.pdf", TWO_TICKS.0)).exits(2).says(".svg or .png");
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    Folder::new().run("--help").exits(0).prints("Examples:");
    Folder::new().run("completions bash").exits(0).prints("--export-storm");
}
