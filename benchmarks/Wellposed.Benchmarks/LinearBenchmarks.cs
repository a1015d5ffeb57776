using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Wellposed.FirstKind;
using Wellposed.Jobs;
using Wellposed.Jobs.FirstKind;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Benchmarks;

internal static class LinearBenchmarks
{
    public static void ParameterChoice()
    {
        Bench.Header("Problem", "Noise", "Given: median", "worst", "Not given: median", "worst", "Above 10 in 200 more seeds");
        foreach (StandardProblem problem in StandardProblem.All)
        {
            foreach (double share in (double[])[0.001, 0.01])
            {
                (double Given, double Unknown)[] ratios = Ratios(1, 20);
                Bench.Row(
                    problem.Name,
                    Wording.Percent(share),
                    Bench.Median(ratios.Select(ratio => ratio.Given)),
                    ratios.Max(ratio => ratio.Given),
                    Bench.Median(ratios.Select(ratio => ratio.Unknown)),
                    ratios.Max(ratio => ratio.Unknown),
                    Ratios(21, 200).Count(ratio => Math.Max(ratio.Given, ratio.Unknown) > 10)
                );

                (double Given, double Unknown)[] Ratios(int first, int count) =>
                    [.. Enumerable.Range(first, count).AsParallel().Select(seed => problem.Ratios(128, share, seed))];
            }
        }
    }

    public static void Speed(Bench bench)
    {
        Bench.Header("Case", "Wellposed", "its answer", "SciPy", "its answer", "Ratio");
        Array.ForEach(["gravity", "phillips", "deriv2"], name => Large(bench, StandardProblem.All.Single(problem => problem.Name == name)));
        Sandstone(bench);
        Sparse(bench);
    }

    private static void Large(Bench bench, StandardProblem standard)
    {
        (LinearProblem problem, double[] truth, _) = standard.Make(2000, 0.01, 1);
        LinearResult result = null!;
        double seconds = Bench.Best(5, () => result = LinearInversion.Solve(problem));
        JsonNode peer = Peer(bench, "svd", problem, truth);
        Bench.Row(
            $"{standard.Name}, 2000 × 2000",
            Bench.Time(seconds),
            $"error {Wording.Percent(Vectors.RelativeError(result.Estimate, truth), 3)}",
            Bench.Time((double)peer["seconds"]!),
            $"error {Wording.Percent((double)peer["answer"]!, 3)}",
            (double)peer["seconds"]! / seconds
        );
    }

    private static void Sandstone(Bench bench)
    {
        string path = Path.Combine(bench.Scratch, "sandstone.toml");
        File.WriteAllText(
            path,
            $"kind = 'fredholm'\nkernel = 'exp(-x / s)'\nunknown = {{ from = 0.01, to = 1e4, points = 101, spacing = 'log', min = 0 }}\ndata.file = '{Bench.Data("linear/nmr-bunter-sandstone/CPMG_bunter.txt")}'"
        );
        Equation equation = FredholmEquation.Read(Job.Load(path).Problem, 0);
        LinearProblem problem = equation.Problem with { DataWeights = null };
        LinearResult result = null!;
        double seconds = Bench.Best(30, () => result = LinearInversion.Solve(problem, new LinearOptions { Bootstrap = 0 }));
        JsonNode peer = Peer(bench, "nnls", problem, [.. problem.Weights!, .. problem.Nodes!, result.Alpha, .. result.Trials.Select(trial => trial.Alpha)]);
        double[] amounts = [.. result.Estimate.Zip(problem.Weights!, (value, weight) => value * weight)];
        double mean = Math.Exp(Vectors.Dot(amounts, problem.Nodes) / Vectors.Sum(amounts));
        Bench.Row(
            $"sandstone, {result.Trials.Count} values of α",
            Bench.Time(seconds),
            $"{Wording.Show(mean, 5)} ms",
            Bench.Time((double)peer["seconds"]!),
            $"{Wording.Show((double)peer["answer"]!, 5)} ms",
            (double)peer["seconds"]! / seconds
        );
    }

    // A Gaussian blur of 21 entries a row, through the whole command.
    private static void Sparse(Bench bench)
    {
        const int Size = 100_000;
        using (var file = new StreamWriter(Path.Combine(bench.Scratch, "blur.mtx")))
        {
            file.WriteLine($"%%MatrixMarket matrix coordinate real symmetric\n{Size} {Size} {(11 * Size) - 55}");
            foreach ((int row, int lag) in Enumerable.Range(1, Size).SelectMany(row => Enumerable.Range(0, Math.Min(11, row)).Select(lag => (row, lag))))
            {
                file.WriteLine($"{row} {row - lag} {Wording.Show(Math.Exp(-lag * lag / 12.0), 9)}");
            }
        }

        File.WriteAllText(
            Path.Combine(bench.Scratch, "blur.toml"),
            "kind = 'linear'\ndata.matrix = 'blur.mtx'\ntruth = { solution = 'sin(i / 9) + sin(i / 40)', noise = '1%' }"
        );
        ProgramRun run = bench.Run(bench.Tool, "run", "blur.toml", "--quiet");
        Bench.Row(
            "sparse, 100,000 unknowns, whole command",
            $"{Bench.Time(run.Seconds)}, {run.Megabytes:F0} MB",
            $"error {Wording.Percent((double)bench.Result("blur-results")["true_error"]!, 3)}",
            "",
            "",
            ""
        );
    }

    private static JsonNode Peer(Bench bench, string route, LinearProblem problem, double[] more)
    {
        File.WriteAllBytes(
            Path.Combine(bench.Scratch, "problem.bin"),
            MemoryMarshal.AsBytes<double>([.. ((DenseMatrix)problem.Operator).Values, .. problem.Data, .. more])
        );
        return bench.Run(Bench.Python, Bench.Peer("linear_scipy.py"), route, $"{problem.Operator.Rows}", $"{problem.Operator.Columns}").Json;
    }
}
