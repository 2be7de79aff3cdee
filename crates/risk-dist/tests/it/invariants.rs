//! `check_law` passes our laws and catches each kind of slip; laws and processes name themselves.

use risk_dist::*;

#[test]
fn our_laws_keep_the_invariants() -> Result<()> {
    let mut draws = vec![0.0; 300];
    Normal::STANDARD.simulate(&mut Stream::new(DEFAULT_SEED, "empirical", 0), &mut draws);
    let mut laws: Vec<Box<dyn Law>> = vec![
        Box::new(Normal::new(1e6, 1e-1)?),
        Box::new(Normal::new(0.0, 1e-12)?),
        Box::new(SkewT::new(1.0, 2.0, 2.5, 0.6)?),
        Box::new(LogNormal::new(0.0, 0.1)?),
        Box::new(LogNormal::new(0.0, 3.0)?),
        Box::new(Exponential::new(2.0)?),
        Box::new(Pareto::new(1.0, 0.4)?),
        Box::new(Empirical::new(&draws)?),
        Box::new(Empirical::new(&[3.0])?),
        Box::new(Empirical::weighted(&[-5.0, 0.0, 0.0, 1.0], &[0.01, 1.0, 2.0, 1.0])?),
        Box::new(Secured::new(StudentT::new(0.0, 1.0, 4.0)?, vec![1.0, 2.0, 4.0])?),
    ];
    for df in [0.7, 1.0, 1.1, 3.0, 1e6] {
        laws.push(Box::new(StudentT::new(1.0, 2.0, df)?));
    }
    for shape in [-2.0, -1.0, -0.3, 0.0, 0.5, 0.95, 1.0, 1.5] {
        laws.push(Box::new(Gpd::new(1.0, 2.0, shape)?));
        laws.push(Box::new(Affine::negated(Gpd::new(1.0, 2.0, shape)?)));
    }
    let failures: Vec<_> = laws.iter().filter_map(|law| check_law(law).err()).collect();
    assert_eq!(failures, []);
    Ok(())
}

/// A correct law, but for one method whose result goes through `slip`.
struct Faulty {
    law: StudentT,
    method: &'static str,
    slip: fn(f64) -> f64,
}

impl Faulty {
    fn result(&self, method: &str, value: f64) -> f64 {
        if method == self.method { (self.slip)(value) } else { value }
    }
}

impl Law for Faulty {
    fn cdf(&self, x: f64) -> f64 {
        self.result("cdf", self.law.cdf(x))
    }
    fn sf(&self, x: f64) -> f64 {
        self.result("sf", 1.0 - self.cdf(x))
    }
    fn pdf(&self, x: f64) -> f64 {
        self.result("pdf", self.law.pdf(x))
    }
    fn quantile(&self, p: Prob) -> f64 {
        self.result("quantile", self.law.quantile(p))
    }
    fn shortfall(&self, x: f64) -> f64 {
        self.result("shortfall", self.law.shortfall(x))
    }
    fn excess(&self, x: f64) -> f64 {
        self.result("excess", self.law.excess(x))
    }
    fn mean(&self) -> Option<f64> {
        Some(self.result("mean", self.law.location())).filter(|mean| mean.is_finite())
    }
    fn var(&self, alpha: TailProb) -> f64 {
        self.result("var", self.law.var(alpha))
    }
    fn es(&self, alpha: TailProb) -> Result<f64> {
        Ok(self.result("es", self.law.es(alpha)?))
    }
    fn sample(&self, stream: &mut Stream) -> f64 {
        self.result("sample", self.law.sample(stream))
    }
}

#[test]
fn each_slip_is_blamed_on_its_method() {
    let law = StudentT::new(0.3, 1.0, 4.0).unwrap();
    let check = |method, slip| match check_law(&Faulty { law, method, slip }) {
        Err(LawDefect { method: blamed, .. }) if blamed == method => {}
        other => panic!("a slip in {method} that turns 1 into {} gave {other:?}", slip(1.0)),
    };
    assert_eq!(check_law(&Faulty { law, method: "none", slip: |x| x }), Ok(()));
    for method in ["cdf", "sf", "pdf", "quantile", "shortfall", "excess", "mean", "var", "es"] {
        check(method, |x| 1.01 * x);
        check(method, |x| x + 0.01);
        check(method, |x| x - 0.01);
        check(method, |x| -x);
        check(method, |_| f64::NAN);
        check(method, |_| f64::INFINITY);
    }
    check("cdf", |p| if (0.6..0.7).contains(&p) { 0.5 } else { p });
    check("sample", |x| 1.1 * x);
    check("sample", |x| x.max(-3.0));
    check("sample", |x| if x > 5.0 { f64::NAN } else { x });
}

#[test]
fn laws_and_processes_describe_themselves() -> Result<()> {
    let law = StudentT::new(0.0, 1.0, 3.0)?;
    assert_eq!(Law::describe(&Box::new(law)), "student-t:df=3,location=0,scale=1");
    assert_eq!(Process::describe(&law), Law::describe(&law));
    assert_eq!(Law::describe(&Affine::negated(Exponential::new(2.0)?)), "-(exponential:scale=2)");
    assert_eq!(Process::describe(&Faulty { law, method: "none", slip: |x| x }), "Faulty");
    let process = GarchProcess::new(Garch::new(1.0, 0.1, 0.8)?, Normal::STANDARD)?;
    let expected = "garch:omega=1,alpha=0.1,beta=0.8 with innovations normal:location=0,scale=1";
    assert_eq!(process.describe(), expected);
    Ok(())
}

#[test]
fn the_first_value_that_is_not_finite_is_named() {
    assert_eq!(check_finite(&[]).and(check_finite(&[f64::MAX, f64::MIN])), Ok(()));
    let error = Error::NotFinite { index: 1, value: f64::INFINITY };
    assert_eq!(check_finite(&[0.0, f64::INFINITY, f64::NAN]), Err(error));
}
