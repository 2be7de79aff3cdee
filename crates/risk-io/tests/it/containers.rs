//! gzip, Parquet, xls and ods, and legacy code pages. `data/containers/make.py` writes the files.

use std::io::Write;

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use flate2::{Compression, write::GzEncoder};
use jiff::civil::{date, time};
use risk_io::{Kind, ReadOptions, Table};

use crate::{assert_fails, data_path, defaults, first_series, note};

fn bytes(file: &str) -> Vec<u8> {
    std::fs::read(data_path(&format!("containers/{file}"))).unwrap()
}

#[track_caller]
fn open(file: &str) -> Table {
    ReadOptions::new().read_bytes(bytes(file)).unwrap_or_else(|error| panic!("{file}: {error}"))
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_three_hours(table: &Table) {
    let series = table.series("x", Some(Kind::Pnl)).unwrap();
    assert_eq!(series.values, [1.5, 2.5, 3.5]);
    assert_eq!(series.dates.unwrap(), [date(2024, 1, 2); 3]);
    assert_eq!(series.times.unwrap(), [9, 10, 11].map(|hour| time(hour, 30, 0, 0)));
}

#[track_caller]
fn assert_three_days(table: &Table) {
    let series = table.series("x", Some(Kind::Pnl)).unwrap();
    assert_eq!(series.values, [1.5, 2.5, 3.5]);
    assert_eq!(series.dates.unwrap(), [2, 3, 4].map(|day| date(2024, 1, day)));
}

#[test]
fn gzip_may_have_several_members_and_hold_any_form() {
    let members = [gzip(b"x\n1.5\n"), gzip(b"2.5\n")].concat();
    assert_eq!(first_series(&ReadOptions::new(), &*members).unwrap().values, [1.5, 2.5]);
    assert_fails(
        ReadOptions::new().read_bytes(&members[..members.len() - 9]),
        &["gzip", "damaged"],
    );
    let workbook = ReadOptions::new().read_bytes(gzip(&bytes("hours.xls"))).unwrap();
    assert!(workbook.source().to_string().starts_with("gzip-compressed xls workbook"));
    assert_three_hours(&workbook);
    assert_eq!(crate::parse_weights(gzip(b"A=0.6\n")).unwrap(), [("A".into(), 0.6)]);
}

#[test]
fn gzip_stops_at_the_size_limit() {
    let past_the_limit = gzip(&vec![b'0'; 1 << 20]).repeat(1025);
    assert_fails(ReadOptions::new().read_bytes(past_the_limit), &["limit", "unpacked"]);
}

#[test]
fn workbook_cells_keep_their_time() {
    let (xls, ods) = (open("hours.xls"), open("hours.ods"));
    assert_three_hours(&xls);
    assert_three_hours(&ods);
    assert_eq!(xls.lines(), [3, 4, 5]);
    assert!(ods.source().to_string().starts_with("ods workbook, sheet `Hours`"));
}

#[test]
fn a_binary_workbook_is_read() {
    assert_three_days(&open("days.xlsb"));
}

#[test]
fn day_numbers_follow_the_workbook_s_epoch() {
    assert_three_days(&open("day_numbers_1904.xlsx"));
}

#[test]
fn formulas_without_results_are_reported() {
    for file in ["uncalculated.xlsx", "hours.ods"] {
        let table = open(file);
        assert!(note(table.notes(), "uncalculated_formulas").contains("3 formulas"));
        assert_fails(table.series("twice", None), &["line 2", "never calculated"]);
    }
    assert_three_days(&open("uncalculated.xlsx"));
}

#[test]
fn a_merged_index_labels_each_of_its_rows() {
    for file in ["merged.xlsx", "merged.xls", "merged.ods"] {
        let table = open(file).split_by_name(None, &["FX"]).unwrap();
        let series = table.series("FX", Some(Kind::Pnl)).unwrap();
        assert_eq!(series.values, [15.0, 25.0, 35.0], "{file}");
        assert_eq!(series.dates.unwrap(), [2, 3, 4].map(|day| date(2024, 1, day)), "{file}");
    }
}

#[test]
fn ranges_and_repeats_past_the_limit_are_refused() {
    for file in ["sparse.xls", "repeats.ods"] {
        assert_fails(ReadOptions::new().read_bytes(bytes(file)), &["limit"]);
    }
}

#[test]
fn damaged_files_give_an_error_or_a_table() {
    for file in ["hours.xls", "hours.ods", "types.parquet", "arrow_tokyo.parquet"] {
        let whole = bytes(file);
        assert!(ReadOptions::new().read_bytes(&whole[..whole.len() / 2]).is_err(), "{file}");
        for at in (0..whole.len()).step_by(3) {
            let mut damaged = whole.clone();
            damaged[at] ^= [0xFF, 0x40, 0x01, 0x80][at % 4];
            crate::assert_sound(ReadOptions::new().read_bytes(damaged));
        }
    }
}

#[test]
fn a_guessed_code_page_is_named_in_a_note() {
    for (encoding, header) in [
        (GBK, "日期,收盘价"),
        (SHIFT_JIS, "日付,終値"),
        (EUC_KR, "날짜,종가"),
        (BIG5, "日期,收盤價"),
        (WINDOWS_1251, "Дата,Цена"),
        (WINDOWS_1251, "День расчёта,Стоимость инвестиционного пая"),
        (SHIFT_JIS, "けいさんび,ファンドの基準価額"),
        (WINDOWS_1252, "Data,Cotação média à vista"),
        (WINDOWS_1252, "Datum,Größe in €"),
        (WINDOWS_1252, "Date,Société Générale"),
    ] {
        let text = format!("{header}\n2024-01-02,1.5\n");
        let table = ReadOptions::new().read_bytes(encoding.encode(&text).0).unwrap();
        assert_eq!(defaults(&table), [header.split_once(',').unwrap().1]);
        assert_eq!(table.source().encoding, Some(encoding.name()));
        assert!(note(table.notes(), "encoding").contains(encoding.name()));
    }
}

#[cfg(feature = "parquet")]
mod parquet {
    use super::*;

    #[test]
    fn every_type_and_codec_is_read() {
        let options = ReadOptions::new().with_missing("-99.99");
        let table = options.read_bytes(gzip(&bytes("types.parquet"))).unwrap();
        assert_eq!(table.source().to_string(), "gzip-compressed Parquet file, dates in `date`");
        assert_eq!(
            (table.dates().unwrap()[2], table.lines()),
            (Some(date(2024, 1, 2)), vec![1, 2, 3])
        );
        assert_eq!(table.numbers("double").unwrap(), [Some(3.5), None, Some(1.5)]);
        assert_eq!(table.numbers("single").unwrap(), [Some(f64::from(0.1_f32)), None, None]);
        assert_eq!(table.numbers("decimal").unwrap(), [Some(-1.234), None, Some(0.1)]);
        assert_eq!(table.numbers("unsigned").unwrap()[0], Some(4e9));
        assert!(note(table.notes(), "skipped_columns").contains("list"));
        assert_three_hours(&open("int96.parquet"));
    }

    #[test]
    fn a_zoned_timestamp_has_its_local_day() {
        assert_three_days(&open("pandas_tokyo.parquet"));
        assert_three_days(&open("arrow_tokyo.parquet"));
    }

    #[test]
    fn pandas_periods_are_dated_at_their_start() {
        // Each is the period around the midnight that starts Wednesday, 2024-05-15.
        let table = open("pandas_periods.parquet");
        for (frequencies, start) in [
            ("D B 2D h 5min s ms", "2024-05-15"),
            ("W", "2024-05-13"),
            ("W-MON", "2024-05-14"),
            ("W-FRI", "2024-05-11"),
            ("M Q-JAN", "2024-05-01"),
            ("Q Q-MAR", "2024-04-01"),
            ("Y", "2024-01-01"),
            ("Y-JUN", "2023-07-01"),
        ] {
            for frequency in frequencies.split(' ') {
                assert_eq!(table.texts(frequency).unwrap(), [start], "{frequency}");
            }
        }
        let weeks = open("weeks.parquet").series("x", Some(Kind::Pnl)).unwrap();
        assert_eq!(weeks.values, [1.5, 2.5, 3.5]);
    }

    #[test]
    fn a_range_index_orders_the_rows_and_is_no_series() {
        let years = open("range_years.parquet").series("x", Some(Kind::Pnl)).unwrap();
        assert_eq!(years.values, [1.5, 2.5, 3.5]);
        assert_eq!(years.dates.unwrap(), [2010, 2015, 2020].map(|year| date(year, 1, 1)));

        let trials = open("range_trials.parquet");
        assert_eq!(trials.texts("trial").unwrap(), ["10", "20", "30"]);
        assert_eq!(defaults(&trials), ["x"]);
        for file in ["range_unnamed.parquet", "range_stale.parquet"] {
            assert_eq!(open(file).columns().len(), 1, "{file}");
        }
    }

    #[test]
    fn names_of_several_levels_may_hold_any_character() {
        let tickers = ["L'OR", r#"A "B", 'C'"#, r"D\E F"];
        assert_eq!(defaults(&open("quoted_levels.parquet")), tickers);
    }

    #[test]
    fn a_decimal_of_76_digits_is_read() {
        let numbers = open("checksums.parquet").numbers("wide").unwrap();
        assert_eq!(numbers, [Some(100.35), "-12345678901234567890123.5".parse().ok(), None]);
    }

    #[test]
    fn a_flipped_bit_fails_the_checksum_of_its_page() {
        let mut file = bytes("checksums.parquet");
        let value = file.windows(8).position(|stored| stored == 2.5_f64.to_le_bytes()).unwrap();
        file[value + 6] ^= 1;
        assert_fails(ReadOptions::new().read_bytes(file), &["damaged", "checksum"]);
    }

    fn dated_by(file: &str, column: &str) -> Result<Table, risk_io::Error> {
        ReadOptions::new().with_date_column(column).read_bytes(bytes(file))
    }

    /// The code of the note on a column's time zone.
    fn zone_note(table: &Table, column: &str) -> Option<&'static str> {
        let start = format!("column `{column}`: names no time zone");
        table.notes().iter().find(|note| note.to_string().starts_with(&start)).map(|n| n.code())
    }

    #[test]
    fn instants_without_a_zone_get_the_days_that_their_times_show() {
        let (working_days, all_days) = (date(2024, 4, 11), date(2024, 4, 7));
        for file in ["spark.parquet", "spark_zone.parquet"] {
            for (column, last, code) in [
                ("tokyo", working_days, Some("time_zone")),
                ("close", working_days, Some("time_zone")),
                ("london", all_days, Some("time_zone")),
                ("new york", all_days, Some("time_zone")),
                ("utc", all_days, None),
            ] {
                let table = dated_by(file, column).unwrap();
                let dates = table.dates().unwrap();
                let found = (dates[0], dates[13], zone_note(&table, column));
                assert_eq!(found, (Some(date(2024, 3, 25)), Some(last), code), "{file} {column}");
            }
        }
    }

    #[test]
    fn where_the_times_show_no_days_only_the_writer_s_zone_does() {
        for column in ["every day", "months"] {
            let place = format!("line 1, column `{column}`");
            assert_fails(dated_by("spark.parquet", column), &[&place, "time zone", "ambiguous"]);
        }
        assert_eq!(dated_by("spark.parquet", "none").unwrap().rows(), 14);
        let in_utc = dated_by("spark.parquet", "odd").unwrap();
        assert_eq!(zone_note(&in_utc, "odd"), Some("utc_days"));
        for column in ["every day", "odd"] {
            let table = dated_by("spark_zone.parquet", column).unwrap();
            assert_eq!(table.dates().unwrap()[0], Some(date(2024, 3, 25)), "{column}");
        }
    }

    #[test]
    fn an_unread_codec_is_named() {
        assert_fails(ReadOptions::new().read_bytes(bytes("brotli.parquet")), &["brotli", "snappy"]);
    }

    #[test]
    fn pandas_levels_and_weights_are_read() {
        assert_eq!(defaults(&open("pandas_levels.parquet")), ["A", "B"]);
        let weights = crate::parse_weights(bytes("weights.parquet")).unwrap();
        assert_eq!(weights, [("A".into(), 0.6), ("B".into(), 0.4)]);
    }
}
