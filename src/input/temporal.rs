//! Dates, times and durations, which are kept as ISO 8601 text.

use std::fmt;

const NANOSECONDS: i128 = 1_000_000_000;
const DAY: i64 = 86_400;
/// The average month of the Gregorian calendar, by which Neo4j orders durations.
const MONTH: i128 = 2_629_746;
/// The days of 400 years, after which the calendar repeats.
const ERA: i64 = 146_097;

/// A date, a time of day, or both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    /// Year, month and day.
    date: Option<[i64; 3]>,
    /// Seconds since midnight, and nanoseconds.
    time: Option<(i64, u32)>,
    /// Seconds ahead of UTC.
    offset: Option<i64>,
}

impl Moment {
    /// Reads the extended form of ISO 8601. A zone's name in brackets may follow, and is dropped.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.split_once('[').map_or(text, |(text, _)| text);
        let (date, time) = match text.split_once('T') {
            Some((date, time)) => (Some(date), Some(time)),
            None if text.contains(':') => (None, Some(text)),
            None => (Some(text), None),
        };
        let mut moment = Self { date: None, time: None, offset: None };
        if let Some(date) = date {
            let mut parts = date.rsplitn(3, '-');
            let (day, month) = (number(parts.next()?, 31)?, number(parts.next()?, 12)?);
            moment.date = Some([parts.next()?.parse::<i32>().ok()?.into(), month, day]);
        }
        if let Some(time) = time {
            let (time, offset) = time.split_at(time.find(['Z', '+', '-']).unwrap_or(time.len()));
            let (time, fraction) = time.split_once('.').unwrap_or((time, "0"));
            moment.time = Some((clock(time)?, nanoseconds(fraction)?));
            moment.offset = match offset.split_at_checked(1) {
                None => None,
                Some(("Z", "")) => Some(0),
                Some(("+", size)) => Some(clock(size)?),
                Some(("-", size)) => Some(-clock(size)?),
                Some(_) => return None,
            };
        }
        Some(moment)
    }

    fn sort_text(self) -> String {
        let (seconds, nanoseconds) = self.time.unwrap_or_default();
        let seconds = seconds - self.offset.unwrap_or(0);
        let Some(date) = self.date else {
            // A time is not taken round midnight, so it may lie a day before or after.
            return format!("{:06}.{nanoseconds:09}", seconds + DAY);
        };
        let [year, month, day] = date_of(days_of(date) + seconds.div_euclid(DAY));
        // `-` comes before the digits, and `:` after them.
        let year = match year {
            ..0 => format!("-{:011}", year + 10_000_000_000),
            0..=9999 => format!("{year:04}"),
            _ => format!(":{year:011}"),
        };
        let time =
            self.time.map(|_| format!("T{}.{nanoseconds:09}", Clock(seconds.rem_euclid(DAY))));
        format!("{year}-{month:02}-{day:02}{}", time.unwrap_or_default())
    }
}

/// The form that RFC 3339 libraries write: always with seconds, and 0, 3, 6 or 9 decimals.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.date {
            Some([year @ 0..=9999, month, day]) => write!(f, "{year:04}-{month:02}-{day:02}")?,
            Some([year, month, day]) => write!(f, "{year:+05}-{month:02}-{day:02}")?,
            None => {}
        }
        let Some((seconds, nanoseconds)) = self.time else { return Ok(()) };
        let fraction = format!(".{nanoseconds:09}");
        let fraction = fraction.trim_end_matches("000").trim_end_matches('.');
        write!(f, "{}{}{fraction}", if self.date.is_some() { "T" } else { "" }, Clock(seconds))?;
        let Some(offset) = self.offset else { return Ok(()) };
        let size = Clock(offset.abs()).to_string();
        let size = size.strip_suffix(":00").unwrap_or(&size);
        write!(f, "{}{size}", if offset < 0 { '-' } else { '+' })
    }
}

struct Clock(i64);

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}:{:02}", self.0 / 3600, self.0 / 60 % 60, self.0 % 60)
    }
}

/// Text whose bytes are in the order of the dates, times or durations that `text` may spell. For
/// a date it is that date in UTC, so it also compares sensibly with a bare `2024` or `2024-02`.
pub(crate) fn sort_text(text: &str) -> Option<String> {
    let Some(duration) = text.strip_prefix('P') else {
        return Moment::parse(text).map(Moment::sort_text);
    };
    let (months, rest) = duration.strip_suffix('S')?.split_once('M')?;
    let (days, seconds) = rest.split_once("DT")?;
    let (whole, fraction) = seconds.split_once('.').unwrap_or((seconds, "0"));
    let [months, days, whole] =
        [months, days, whole].map(|part| part.parse::<i64>().ok().map(i128::from));
    let fraction =
        i128::from(nanoseconds(fraction)?) * if seconds.starts_with('-') { -1 } else { 1 };
    let length = (months? * MONTH + days? * i128::from(DAY) + whole?) * NANOSECONDS + fraction;
    Some(format!("P{:039}", length.abs_diff(i128::MIN)))
}

/// Two digits that make at most `most`.
fn number(digits: &str, most: i64) -> Option<i64> {
    let is_digits = digits.len() == 2 && digits.bytes().all(|byte| byte.is_ascii_digit());
    digits.parse().ok().filter(|&number| is_digits && number <= most)
}

/// The seconds in `HH:MM` or `HH:MM:SS`.
fn clock(text: &str) -> Option<i64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    Some(number(hours, 23)? * 3600 + number(minutes, 59)? * 60 + number(seconds, 59)?)
}

fn nanoseconds(fraction: &str) -> Option<u32> {
    let missing = 9usize.checked_sub(fraction.len())?;
    let is_digits = fraction.bytes().all(|byte| byte.is_ascii_digit());
    Some(fraction.parse::<u32>().ok().filter(|_| is_digits)? * 10u32.pow(missing as u32))
}

/// The days since 1 March of the year 0. Years that start in March end with their leap day.
fn days_of([year, month, day]: [i64; 3]) -> i64 {
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    365 * year + leap_days + (153 * month + 2) / 5 + day - 1
}

fn date_of(days: i64) -> [i64; 3] {
    let guess = (400 * days).div_euclid(ERA) + 1;
    let year = (guess - 2..=guess).rfind(|&year| days_of([year, 3, 1]) <= days).unwrap_or(guess);
    let day = days - days_of([year, 3, 1]);
    let month = (5 * day + 2) / 153;
    let day = day - (153 * month + 2) / 5 + 1;
    if month < 10 { [year, month + 3, day] } else { [year + 1, month - 9, day] }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_and_dates_go_in_step() {
        let mut days = days_of([-401, 1, 1]);
        for year in -401..=801 {
            let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let lengths = [31, 28 + i64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
            for (month, length) in (1..).zip(lengths) {
                for (day, at) in [(1, days), (length, days + length - 1)] {
                    assert_eq!(
                        (days_of([year, month, day]), date_of(at)),
                        (at, [year, month, day])
                    );
                }
                days += length;
            }
        }
    }

    #[test]
    fn damaged_text_is_refused_or_read_as_it_prints() {
        let mut random = fastrand::Rng::with_seed(1);
        let samples = [
            "-2147483648-01-01T00:00+18:00",
            "2024-02-29T08:30:15.5-00:43:10[X]",
            "08:30Z",
            "P-9223372036854775808M3DT-1.5S",
        ];
        let mut read = 0;
        for _ in 0..20_000 {
            let mut text: Vec<char> = random.choice(samples).unwrap().chars().collect();
            for _ in 0..random.usize(..3) {
                let at = random.usize(..text.len());
                text.splice(
                    at..at + random.usize(..2),
                    random.choice(['0', '1', '9', '-', '+', ':', '.', 'T', 'Z', 'é']),
                );
            }
            let text = String::from_iter(text);
            read += usize::from(sort_text(&text).is_some());
            if let Some(moment) = Moment::parse(&text) {
                assert_eq!(Moment::parse(&moment.to_string()), Some(moment), "{text}");
            }
        }
        assert!((5_000..15_000).contains(&read), "{read}");
    }
}
