use sim_base::text::significant;

#[test]
fn rounding_agrees_with_the_standard_formatter() {
    let mut state = 1_u64;
    for _ in 0..100_000 {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let (digits, power) = (1 + (state >> 60) as usize % 9, (state >> 54) as i32 % 32 - 20);
        // Few digits make ties, and the neighbours of a tie are the hardest.
        let whole = (state >> 20) % 10_u64.pow(digits as u32 + 1);
        let near: f64 = format!("{whole}e{power}").parse().unwrap();
        for value in [near, near.next_up(), near.next_down(), -near, near / 3.0] {
            let expected: f64 = format!("{value:.*e}", digits - 1).parse().unwrap();
            assert_eq!(significant(value, digits).parse(), Ok(expected), "{value} to {digits}");
        }
    }
}
