//! Shares drawn in block characters. Anything above nothing leaves a mark.

const BAR_WIDTH: f64 = 20.0;

/// A bar as long as `share` of the longest.
pub fn bar(share: f64) -> String {
    let eighths = (share.clamp(0.0, 1.0) * BAR_WIDTH * 8.0).ceil() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

/// A character as high as `share` of the highest.
pub fn spark(share: f64) -> char {
    [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][(share.clamp(0.0, 1.0) * 8.0).ceil() as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_nothing_is_blank() {
        let shares = [f64::NAN, -1.0, 0.0, 1e-9, 0.125, f64::INFINITY];
        assert_eq!(shares.map(spark), [' ', ' ', ' ', '▁', '▁', '█']);
        assert_eq!(shares.map(bar), ["", "", "", "▏", "██▌", &"█".repeat(20)]);
    }
}
