using System.Text.Json.Nodes;
using Wellposed.Dynamics;
using Wellposed.Jobs;
using Wellposed.Jobs.Ode;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Benchmarks;

/// <summary>The standard tuberculosis case beside CVODES and SciPy.</summary>
internal static class OdeBenchmarks
{
    private const string Centre = "0.5,0.5,0.5,0.5,0.5,0.5,0.5";
    private const double Accuracy = 1e-6;

    public static void Speed(Bench bench)
    {
        OdeSetup setup = Prepare(bench);
        (OdeSystem system, double[] truth) = (setup.System, setup.Truth!.Values);
        bench.Run("cc", "-O3", "-march=native", "-o", "tb_cvodes", Bench.Peer("tb_cvodes.c"), "-lsundials_cvodes", "-lsundials_nvecserial", "-lm");

        // Each side gets its fastest tolerance that delivers the accuracy.
        double[] tolerances = [.. Spacing.Even(-4, -9, 16).Select(power => Math.Pow(10, power))];
        double[] exact = Solve(system, truth, 1e-13).Values;
        (double Seconds, double Error) ours = Fastest(tolerances.Select(tolerance => Solve(system, truth, tolerance)));
        Bench.Header("Case", "Wellposed", "Error", "Peer", "Peer's time", "Error", "Ratio");
        foreach (string method in (string[])["adams", "bdf"])
        {
            (double seconds, double error) = Fastest(
                tolerances
                    .Select(tolerance => bench.Run("./tb_cvodes", method, Wording.Show(tolerance), "100").Json)
                    .Select(json => ((double)json["seconds"]!, (double[])[.. Bench.Numbers(json["values"]), .. Bench.Numbers(json["sensitivities"])]))
            );
            Bench.Row(
                "One solve with 7 sensitivities",
                Bench.Time(ours.Seconds),
                ours.Error,
                $"CVODES {method}",
                Bench.Time(seconds),
                error,
                seconds / ours.Seconds
            );
        }

        (double Seconds, double Error) fit = tolerances
            .Select(tolerance => Fit(system, truth, tolerance))
            .Where(run => run.Error <= Accuracy)
            .MinBy(run => run.Seconds);
        foreach (string method in (string[])["trf", "dogbox"])
        {
            JsonNode peer = Enumerable
                .Range(0, 5)
                .Select(_ => bench.Run(Bench.Python, Bench.Peer("tb_scipy.py"), "made/data.csv", Centre, method).Json)
                .MinBy(json => (double)json["seconds"]!)!;
            double seconds = (double)peer["seconds"]!;
            Bench.Row(
                "One fit from the box's centre",
                Bench.Time(fit.Seconds),
                fit.Error,
                $"SciPy {method}",
                Bench.Time(seconds),
                Miss(Bench.Numbers(peer["estimate"]), truth),
                seconds / fit.Seconds
            );
        }

        (double Seconds, double Error) Fastest(IEnumerable<(double Seconds, double[] Values)> runs) =>
            runs.Select(run => (run.Seconds, Error: BlockError(run.Values, exact))).Where(run => run.Error <= Accuracy).MinBy(run => run.Seconds);
    }

    public static void WholeCommand(Bench bench)
    {
        double[] truth = Prepare(bench).Truth!.Values;
        string[] methods = ["trf", "dogbox"];
        ProgramRun[] runs = bench.Race(
            25,
            [[bench.Tool, "run", "tb.toml"], .. methods.Select(string[] (method) => [Bench.Python, Bench.Peer("tb_scipy.py"), "made/data.csv", Centre, method])]
        );
        ProgramRun ours = runs[0];
        double error = Miss([.. bench.Result("tb-results")["parameters"]!.AsObject().Select(parameter => (double)parameter.Value!["estimate"]!)], truth);
        Bench.Header("Command", "Time", "Error", "Peak MB", "Ratio");
        Bench.Row("wellposed run tb.toml (multi-start, errors, report)", Bench.Time(ours.Seconds), error, ours.Megabytes, "");
        foreach ((string method, ProgramRun peer) in methods.Zip(runs[1..]))
        {
            Bench.Row(
                $"SciPy script, {method} (one start)",
                Bench.Time(peer.Seconds),
                Miss(Bench.Numbers(peer.Json["estimate"]), truth),
                peer.Megabytes,
                peer.Seconds / ours.Seconds
            );
        }
    }

    private static OdeSetup Prepare(Bench bench)
    {
        var example = Example.Named("tb");
        example.WriteTo(bench.Scratch);
        Job job = example.Load();
        Jobs.Results.ResultFolder.Write(Path.Combine(bench.Scratch, "made"), job, job.Simulate(new JobContext()));
        return new OdeSetup(example.Load().Problem, makeData: false);
    }

    // The 40 values, then their 7 x 40 sensitivities.
    private static (double Seconds, double[] Values) Solve(OdeSystem system, double[] truth, double tolerance)
    {
        ILeastSquaresProblem problem = system.ResidualsAt(new IntegratorOptions { Tolerance = tolerance });
        double[] residuals = new double[problem.ResidualCount];
        double[] jacobian = new double[residuals.Length * truth.Length];
        double seconds = Bench.Best(300, () => problem.TryEvaluate(truth, residuals, jacobian));
        return (
            seconds,
            [.. residuals.Zip(system.Problem.Observables.SelectMany(observable => observable.Values), (residual, data) => residual + data), .. jacobian]
        );
    }

    private static (double Seconds, double Error) Fit(OdeSystem compiled, double[] truth, double tolerance)
    {
        OdeSystem system = compiled.With(new IntegratorOptions { Tolerance = tolerance });
        OdeFitResult? fit = null;
        double seconds = Bench.Best(2000, () => fit = OdeFit.Solve(system, new OdeFitOptions { Search = GlobalSearch.None }));
        return (seconds, Miss(fit!.Estimate, truth));
    }

    private static double Miss(double[] estimate, double[] truth) => estimate.Zip(truth, (found, exact) => Math.Abs((found / exact) - 1)).Max();

    // The largest error in a block of 40, over the block's largest value.
    private static double BlockError(double[] values, double[] exact) =>
        values.Chunk(40).Zip(exact.Chunk(40), (found, right) => found.Zip(right, (a, b) => Math.Abs(a - b)).Max() / Vectors.MaxAbs(right)).Max();
}
