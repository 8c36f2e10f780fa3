//! The yardstick: what one P-256 multiplication costs on this machine.

use std::process::Command;

use crate::Result;

/// Operations per CPU second, by `openssl speed ecdhp256` on one core.
pub fn ecdh_per_second() -> Result<f64> {
    let output = Command::new("openssl")
        .args(["speed", "-seconds", "2", "ecdhp256"])
        .output()
        .map_err(|error| format!("this benchmark needs the openssl command: {error}"))?;
    parse(&String::from_utf8_lossy(&output.stdout))
        .ok_or_else(|| "`openssl speed ecdhp256` printed no rate".into())
}

fn parse(report: &str) -> Option<f64> {
    let line = report
        .lines()
        .find(|line| line.contains("ecdh (nistp256)"))?;
    line.split_whitespace().last()?.parse().ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_rate_is_the_last_figure_of_its_line() {
        let report = "        op      op/s\n 256 bits ecdh (nistp256)   0.0001s  17127.6\n";
        assert_eq!(super::parse(report), Some(17127.6));
        assert_eq!(super::parse("unknown algorithm"), None);
    }
}
