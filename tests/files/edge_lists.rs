use pathcomb::read::{Columns, Reader};

use crate::support::*;

const NUMBERED: [&str; 3] = ["0|p|1", "1|q|2", "2|p|0"];
const NAMED: [&str; 3] = ["Ann Lee|p|Zoë", "Zoë|q|李明", "李明|p|Ann Lee"];

#[track_caller]
fn assert_reads(text: &str, expected: &[&str]) {
    for reader in [reader_for("S -> p q"), Reader::new()] {
        assert_eq!(edges(&load(&reader, "graph.csv", text)), expected, "{text:?}");
    }
}

#[test]
fn any_separator_parts_the_fields() {
    for separator in [" ", "\t", ",", ";", "|", ", ", " ; ", "   ", "\t\t", " \t"] {
        assert_reads(&"0 1 p\n1 2 q\n2 0 p\n".replace(' ', separator), &NUMBERED);
        assert_reads(&"0 p 1\n1 q 2\n2 p 0\n".replace(' ', separator), &NUMBERED);
    }
    assert_reads("0\t1\tp\n1 2 q\n  2\t0 p  \n", &NUMBERED);
    assert_reads("0 1 p\n1\t2\tq\n2\t0\tp\n", &NUMBERED);
    assert_reads("sep=;\n0;1;p\n1;2;q\n2;0;p\n", &NUMBERED);
}

#[test]
fn names_keep_their_spaces_and_scripts() {
    for separator in ["\t", ",", ";"] {
        assert_reads(
            &"Ann Lee,Zoë,p\nZoë,李明,q\n李明,Ann Lee,p\n".replace(',', separator),
            &NAMED,
        );
    }
    assert_reads("\"Ann Lee\" p Zoë\nZoë q 李明\n李明 p \"Ann Lee\"\n", &NAMED);
    assert_reads("'Ann Lee' 'p' 'Zoë'\n'Zoë' 'q' '李明'\n'李明' 'p' 'Ann Lee'\n", &NAMED);
    assert_reads("(0,0) (0,1) p\n(0,1) (1,1) q\n", &["(0,0)|p|(0,1)", "(0,1)|q|(1,1)"]);
    assert_reads("Lee, A;Kim, B;p\nKim, B;Roe, C;q\n", &["Lee, A|p|Kim, B", "Kim, B|q|Roe, C"]);
}

#[test]
fn quoted_fields_hold_separators_quotes_and_newlines() {
    let text = "\"a,b\",\"say \"\"hi\"\"\",p\n\"say \"\"hi\"\"\" , \"two\n# lines\",\"q\"\n";
    assert_reads(text, &["a,b|p|say \"hi\"", "say \"hi\"|q|two\n# lines"]);
    assert_reads("\"Bud\" S\t5\"\tp\n5\"\tx\tq\n", &["\"Bud\" S|p|5\"", "5\"|q|x"]);
}

#[test]
fn a_header_names_the_columns_in_any_case_and_order() {
    for text in [
        "from to label\n0 1 p\n1 2 q\n2 0 p\n",
        "LABEL;TO;FROM\np;1;0\nq;2;1\np;0;2\n",
        "\"Target\",\"Edge Type\",\"Source ID\"\n1,p,0\n2,q,1\n0,p,2\n",
        "subject\tpredicate\tobject\n0\tp\t1\n1\tq\t2\n2\tp\t0\n",
        "head relation tail\n0 p 1\n1 q 2\n2 p 0\n",
        "h,r,t\n0,p,1\n1,q,2\n2,p,0\n",
        ",source,target,label\n7,0,1,p\n8,1,2,q\n9,2,0,p\n",
        "to,from,sort\n1,0,p\n2,1,q\n0,2,p\n",
        "note,weight,src,dst,type\n,0.5,0,1,p\n\"a, b\",1,1,2,q\nc,,2,0,p\n",
        ":START_ID(N),:END_ID(N),:TYPE\n0,1,p\n1,2,q\n2,0,p\n",
        "Source,Target,Type,Label\n0,1,Directed,p\n1,2,Directed,q\n2,0,Directed,p\n",
        "# to from label\n1 0 p\n2 1 q\n0 2 p\n",
        "#to,from,label\n1,0,p\n2,1,q\n0,2,p\n",
        "from,to,label\n0,1,p\n\u{feff}from,to,label\n1,2,q\n2,0,p\n",
        "0,1,p\nfrom,to,label\n1,2,q\n2,0,p\n",
    ] {
        assert_reads(text, &NUMBERED);
    }
    assert_reads("from,to,label\n", &[]);
    assert_reads("source,target,type\nx,y,type\n", &["x|type|y"]);
}

#[test]
fn titles_blank_rows_comments_and_extra_columns_are_passed_over() {
    for text in [
        "Edges from A to B\n\nfrom,to,label\n0,1,p\n1,2,q\n2,0,p\n",
        "Export of 2024,,\n,,\nFrom,To,Label\n0,1,p\n,,\n1,2,q\n\"\",\"\",\"\"\n2,0,p\n , ,\n",
        "Links from start to end\nfrom to label\n0 1 p\n1 2 q\n2 0 p\n",
        "My graph\n0 1 p\n1 2 q\n2 0 p\n",
        "The edges of my graph\n0,1,p\n1,2,q\n2,0,p\n",
        "Von;Nach;Art\n0;1;p\n1;2;q\n2;0;p\n",
        "# it's \"open\n% one\n0 1 p # two\n\n  // three\n#5 6 p\n1 2 q\n2 0 p\n",
        "0,1,p # one\n1,2,q\n2,0,p,# two\n",
        ",0,1,p\n,1,2,q\n,2,0,p\n",
        "0,1,p,,\n1,2,q,,\n2,0,p,,\n",
        "0 1 p 0.5\n1 2 q\n2 0 p {'weight': 2}\n",
        "0,1,p,first,x\n1,2,q,second,y\n2,0,p,,z\n",
    ] {
        assert_reads(text, &NUMBERED);
    }
    assert_reads("Who knows whom\nAnn Lee,Zoë,p\nZoë,李明,q\n李明,Ann Lee,p\n", &NAMED);
    assert_reads("Who,Whom,Relation\nAnn Lee,Zoë,p\nZoë,李明,q\n李明,Ann Lee,p\n", &NAMED);
    assert_reads("", &[]);
}

#[test]
fn a_guessed_title_is_told_and_can_be_overruled() {
    let text = "x y z\n0 1 p\n1 2 q\n";
    let (_, warnings) = with_warnings(Reader::new(), |reader| load(reader, "g", text));
    assert!(
        matches!(&warnings[..], [only] if only.starts_with("g:1: `x y z`") && only.contains("--header no"))
    );
    assert_eq!(load(&reader_for("S -> p").header(false), "g", text).edge_count(), 3);
    let unknown = "wer wen wie\nann bob p\n";
    assert_eq!(edges(&load(&reader_for("S -> p").header(true), "g", unknown)), ["ann|p|bob"]);
}

#[test]
fn edges_that_look_like_headers_or_comments_stay_edges() {
    assert_reads("source target p\ntarget x q\n", &["source|p|target", "target|q|x"]);
    assert_reads("start end p\n0 1 p\n1 2 q\n", &["start|p|end", "0|p|1", "1|q|2"]);
    assert_reads("v1 v2 p\nv2 v3 q\n", &["v1|p|v2", "v2|q|v3"]);
    assert_reads("%1 %2 p\n%2 //a:b q\n//a:b %1 p\n", &["%1|p|%2", "%2|q|//a:b", "//a:b|p|%1"]);
    assert_reads("x,p,Room # 5\nRoom # 5,q,x\n", &["x|p|Room # 5", "Room # 5|q|x"]);
    assert_eq!(edges(&load(&reader_for("S -> p"), "g", "s p o\n")), ["s|p|o"]);
}

#[test]
fn the_grammar_tells_the_order_of_the_columns() {
    assert_eq!(edges(&load(&reader_for("S -> y_r"), "g", "x y z")), ["x|y|z"]);
    assert_eq!(edges(&load(&reader_for("S -> z"), "g", "x y z")), ["x|z|y"]);
    assert_eq!(edges(&load(&reader_for("S -> a"), "g", "a_1 a_2 a")), ["a_1|a|a_2"]);
    let late: String = (0..40_000).map(|at| format!("u{at} other w{at}\n")).collect();
    let graph = load(&reader_for("S -> p"), "g", late + "u p w\n");
    assert_eq!(pairs(&graph, "S -> p"), ["u|w"]);
}

#[test]
fn an_ambiguous_file_names_the_flag_that_settles_it() {
    let reader = reader_for("S -> a b | type");
    for (text, line, flag) in [
        ("x a b\ny b a\n", 1, "--columns"),
        ("\nx y z\n", 2, "--columns"),
        ("1 2 3\n2 3 1\n3 1 2\n", 1, "--columns"),
        ("from,to,colour,size\nx,y,red,big\n", 1, "--columns"),
        ("0,5,6,a\n1,0,7,b\n", 1, "--columns"),
        ("a x y\nb y a2\n", 1, "--columns"),
        ("source target type\ntarget x type\n", 1, "--header"),
        ("x,y,a\n#tag,x,c\n", 2, "--comments"),
        ("#one #two a\n#two #one a\n", 1, "--comments"),
    ] {
        assert_says(&refusal(&reader, "g", text), line, flag);
    }
    let settled = reader.clone().columns(Columns::FROM_LABEL_TO);
    assert_eq!(edges(&load(&settled, "g", "x a b\n")), ["x|a|b"]);
    let settled = reader.clone().columns("_,to,from,label".parse().unwrap());
    assert_eq!(edges(&load(&settled, "g", "7 x y z extra\n")), ["y|z|x"]);
    let tags = "x,y,a\n#tag,x,c\n";
    assert_eq!(load(&reader.clone().comments(false), "g", tags).edge_count(), 2);
    assert_eq!(load(&reader.comments(true), "g", tags).edge_count(), 1);
}

#[test]
fn a_broken_row_is_an_error_with_its_line() {
    for (text, line, cause) in [
        ("0 1 p\n1 2\n2 0 p\n", 2, "too short"),
        ("0 1\n1 2 p\n2 0 p\n", 1, "too short"),
        ("ann bob\ncat dan p\n", 1, "too short"),
        ("0,1,p\r\n\r\n1,2\r\n", 3, "too short"),
        ("0 1\n1 2\n2 3\n3 4\n4 5 p\n", 5, "3 fields"),
        ("from,to,label\n0,1,p\n1,,q\n", 3, "no target"),
        ("0\t1\tp\n1\t\tq\n2\t0\tp\n", 2, "no target"),
        ("from,to,label\n\"a\nb\",1,p\n1,2,\n", 4, "no label"),
        ("0,1,p\n\"1,2,q\n2,0,p\n", 2, "never closed"),
        ("0,1,p\n\"1,2,q\n\"2,0,p\n", 2, "not closed"),
        ("ann bob p\nbob cat p\nNew York bob p\n", 3, "4 fields"),
        ("0 1 p\n1 2 p\n2 3 has part\n", 3, "4 fields"),
        ("from,to,label\nLee, Ann,bob,p\n", 2, "4 fields"),
        ("0 1 p\n1 2 load_i next\n", 2, "digits"),
    ] {
        let error = refusal(&reader_for("S -> p"), "graph.csv", text);
        assert_says(&error, line, cause);
        assert_eq!(error.file(), Some("graph.csv"));
    }
    let long = "10 11 p\r\n".repeat(100_000) + "12\r\n";
    assert_says(&refusal(&Reader::new(), "g", long), 100_001, "too short");
}

#[test]
fn an_index_column_makes_a_family() {
    let expected = ["0|load_7|1", "1|load_7_r|2", "2|load_r_7|3", "3|load_i|4", "4|p|5"];
    assert_reads("0 1 load_i 7\n1 2 load_i_r 7\n2 3 load_r_i 7\n3 4 load_i\n4 5 p\n", &expected);
    assert_reads("index,label,from,to\n7.0,load_i,0,1\n,p,1,2\n", &["0|load_7|1", "1|p|2"]);
    assert_reads("from to label\nx y load_i 7\ny z p\n", &["x|load_7|y", "y|p|z"]);
    assert_reads("from,to,label,field\nx,y,load_i,7\ny,z,p,\n", &["x|load_7|y", "y|p|z"]);
}

#[test]
fn random_tables_from_the_csv_crate_read_back_without_their_repeats() {
    let mut random = fastrand::Rng::with_seed(11);
    let pieces = ["a", "7", "é", "語", "\"", ",", ";", "\t", " ", "\n", "\r\n", "'", "|", "_i"];
    for _ in 0..300 {
        let mut name = |_| {
            let middle: String =
                (0..random.usize(..4)).map(|_| random.choice(pieces).unwrap()).collect();
            format!("n{middle}n")
        };
        let names: Vec<String> = (0..4).map(&mut name).collect();
        let mut writer = csv::WriterBuilder::new()
            .delimiter(random.choice(*b",;\t").unwrap())
            .quote_style(
                random.choice([csv::QuoteStyle::Always, csv::QuoteStyle::Necessary]).unwrap(),
            )
            .from_writer(Vec::new());
        writer.write_record(["To", "Label", "From"]).unwrap();
        let mut expected = Vec::new();
        for _ in 0..30 {
            let [to, label, from] = [4, 2, 4].map(|among| &names[random.usize(..among)]);
            writer.write_record([to, label, from]).unwrap();
            expected.extend(
                Some(format!("{from}|{label}|{to}")).filter(|edge| !expected.contains(edge)),
            );
        }
        let graph = load(&Reader::new(), "g", writer.into_inner().unwrap());
        assert_eq!(edges(&graph), expected);
        let same = graph.edge_ids().map(|edge| {
            let (from, to) = graph.edge_ends(edge);
            (graph.name(from), graph.edge_label(edge), graph.name(to))
        });
        let same = pathcomb::Graph::from_edges(same).unwrap();
        assert_eq!(indexed_edges(&graph), indexed_edges(&same));
    }
}

/// What each vertex's index gives, in both directions.
fn indexed_edges<V, E>(graph: &pathcomb::Graph<V, E>) -> Vec<String> {
    use pathcomb::{Direction, Input, LabelFilter};
    let mut found = Vec::new();
    for (vertex, direction) in
        graph.vertex_ids().flat_map(|v| [(v, Direction::Forward), (v, Direction::Backward)])
    {
        let visit = |edge, label: &str, end| {
            found.push(format!("{vertex:?} {direction:?} {edge:?} {label} {end:?}"))
        };
        graph.edges(&vertex, direction, &LabelFilter::Any, visit).unwrap();
    }
    found
}

#[test]
fn numbers_are_names() {
    let graph = load(&Reader::new(), "g", "7 007 p\n99999999999999999999 -7 p\n4000000000 7 p\n");
    assert_eq!(graph.vertex_count(), 5);
    assert_eq!(pairs(&graph, "S -> p p"), ["4000000000|007"]);
}

#[test]
fn no_mangled_file_panics() {
    let mut random = fastrand::Rng::with_seed(3);
    let samples = [
        "T\nfrom,to,label\n0,\"é\",p\n#x,1,q_i,7\n",
        "{\"nodes\":[{\"id\":1}],\"edges\":[{\"from\":1,\"to\":1}]}",
        "%%MatrixMarket matrix coordinate\n2 2 1\n1 2\n",
        "<?xml version='1.0'?><!DOCTYPE r [<!ENTITY é 'x:'><!-- ' -->]><r:R xmlns:r='&é;'><r:p>é</r:p></r:R>",
        "@prefix : <x:> . :a :p [ :q \"é\" ] .",
    ];
    let mut read = 0;
    for _ in 0..5000 {
        let mut bytes = random.choice(samples).unwrap().as_bytes().to_vec();
        for _ in 0..random.usize(..4) {
            let (at, from) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
            match random.u8(..3) {
                0 => drop(bytes.remove(at)),
                1 => bytes.insert(at, bytes[from]),
                _ => bytes[at] = random.u8(..),
            }
        }
        read += usize::from(reader_for("S -> p").graph_from(&bytes[..], "g").is_ok());
    }
    assert!((1000..4500).contains(&read), "{read}");
}

/// The edges of `text`, and the warnings about it.
fn read_with_warnings(text: &str) -> (Vec<String>, Vec<String>) {
    with_warnings(reader_for("S -> p"), |reader| edges(&load(reader, "g", text)))
}

#[test]
fn an_extra_column_that_is_named_like_an_end_is_ignored() {
    for text in [
        "source,subject,predicate,object\nwiki,a,p,b\n",
        "node1,node2,label,source\na,b,p,wiki\n",
        "start,end,type,source\na,b,p,wiki\n",
        "source,target,type,from\na,b,p,1990\n",
        "source_name,source_id,target_id,target_name,type\na,1,2,b,p\n",
        "origin,source,target,type\nwiki,a,b,p\n",
        "src,to,type\na,b,p\n",
    ] {
        assert_eq!(read_with_warnings(text), (vec!["a|p|b".into()], vec![]), "{text:?}");
    }
}

#[test]
fn of_two_pairs_of_ends_the_first_is_read_and_the_other_is_told() {
    for (header, other) in [
        ("subject,predicate,object,from,to", "`from` and `to`"),
        ("head,relation,tail,start,end", "`start` and `end`"),
        ("from,type,to,source,target", "`source` and `target`"),
    ] {
        let (edges, warnings) = read_with_warnings(&format!("{header}\na,p,b,1990,1995\n"));
        assert_eq!(edges, ["a|p|b"]);
        assert!(
            matches!(&warnings[..], [only] if only.contains(other) && only.contains("--columns"))
        );
    }
}

#[test]
fn the_dashes_below_a_header_are_no_edge() {
    for text in [
        "| from | to | label |\n|---|:--|--:|\n| a | b | p |\n",
        "from\tto\tlabel\n----\t--\t-----\na\tb\tp\n",
        " from | to | label\n------+----+------\n a | b | p\n",
    ] {
        assert_reads(text, &["a|p|b"]);
    }
    assert_reads("from,to,label\n+,-,=\n", &["+|=|-"]);
}

#[test]
fn a_row_that_starts_like_a_comment_is_not_dropped() {
    let reader = reader_for("S -> p");
    for text in ["0,1,p\n#REF!,1,p\n", "a\tb\tp\n#\tb\tp\n", "a\tb\tp\n%\tb\tp\n"] {
        assert_says(&refusal(&reader, "g", text), 2, "--comments");
        assert_eq!(load(&reader.clone().comments(false), "g", text).edge_count(), 2);
        assert_eq!(load(&reader.clone().comments(true), "g", text).edge_count(), 1);
    }
    assert_reads("0\t1\tp\n#\t5\t6\tp\n# 5\t6\tp\n1\t2\tq\n2\t0\tp\n", &NUMBERED);
}

#[test]
fn ends_that_are_spelled_in_two_ways_get_a_warning() {
    for (text, name) in
        [("from,to,label\n0,1.0,p\n1,2.0,p\n", "`1.0`"), ("0 p 1;\n1 p 2;\n", "`1;`")]
    {
        let (_, warnings) = read_with_warnings(text);
        assert!(
            matches!(&warnings[..], [only] if only.contains(name) && only.contains("`1`")),
            "{warnings:?}"
        );
    }
    assert_eq!(read_with_warnings("0.0,1.0,p\n"), (vec!["0.0|p|1.0".into()], vec![]));
}

#[test]
fn a_long_file_keeps_its_order_on_any_number_of_threads() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut name = || format!("{}{}", ["", "v"][random.usize(..2)], random.u32(..200));
    let rows: Vec<[String; 3]> =
        (0..30_000).map(|at| [name(), name(), format!("p{}", at / 7 % 3)]).collect();
    let lines: Vec<String> = rows.iter().map(|row| row.join(",")).collect();
    let text = format!("from,to,label\n{}\n", lines.join("\n"));
    let distinct: indexmap::IndexSet<_> = rows.iter().cloned().collect();
    assert!(distinct.len() < rows.len());

    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let read = |text: &str| pool.install(|| Reader::new().graph_from(text.as_bytes(), "g"));
        let graph = read(&text).unwrap();
        let row = |edge| {
            let (from, to) = graph.edge_ends(edge);
            [graph.name(from), graph.name(to), graph.edge_label(edge)].map(str::to_owned)
        };
        assert!(graph.edge_ids().map(row).eq(distinct.iter().cloned()));
        assert_says(&read(&format!("{text}1,2\n")).unwrap_err(), 30_002, "too short");
    }
}
