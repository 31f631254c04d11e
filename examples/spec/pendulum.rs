// The plugin must be for rustc's LLVM, which `rustc -vV` names. Loading it takes
// a nightly compiler, or RUSTC_BOOTSTRAP=1:
//
//   SNUG_OPTIONS=spec=pendulum.json rustc -O -Zllvm-plugins=snug-22.so pendulum.rs

// Without the attribute, rustc may inline the function before LLVM sees it.
#[inline(never)]
fn swing(seconds: f64, damping: f64) -> f64 {
    (-damping * seconds).exp() * (3.0 * seconds).cos()
}

// A slice is two arguments in LLVM: its address and its length.
#[inline(never)]
fn heights(angles: &[f64], out: &mut [f64]) {
    for (height, angle) in out.iter_mut().zip(angles) {
        *height = 1.0 - angle.cos();
    }
}

fn main() {
    let times: Vec<f64> = (0..=1000).map(|i| f64::from(i) / 100.0).collect();
    let angles: Vec<f64> = times.iter().map(|&t| swing(t, 0.2)).collect();
    let mut out = vec![0.0; angles.len()];
    heights(&angles, &mut out);

    let mut worst: f64 = 0.0;
    for (t, height) in times.iter().zip(&out) {
        let angle = (-0.2 * t).exp() * (3.0 * t).cos();
        worst = worst.max((1.0 - angle.cos() - height).abs());
    }
    println!("largest difference: {worst:.1e}");
    assert!(worst <= 2e-7);
}
