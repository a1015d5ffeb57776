using Wellposed.Expressions;
using Wellposed.FirstKind;
using Wellposed.Jobs.Problems;
using Wellposed.Jobs.Reports;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Jobs.FirstKind;

/// <summary>The kind <c>heat</c>: the initial state, and perhaps a source, from the final temperature.</summary>
internal static class HeatEquation
{
    public static IEnumerable<Setting> Settings =>
        [
            new("length", "The rod's length L."),
            new("time", "The time T of the measurement, in units that make the diffusivity 1.") { Knob = new(1e-3, 1, Logarithmic: true) },
            new("steps", "The number of steps in time."),
            new("unknown.points", "The number of nodes along the rod.") { Knob = new(5, 401, Step: 2) },
            new("source.gain", "g(x, t), by which the unknown source is multiplied."),
            new("source.min", "The source's least value."),
            new("source.max", "Its greatest value."),
            new("truth.source", "The true source, as a formula in x and t."),
        ];

    public static Equation Read(ProblemFile problem)
    {
        (Section source, Section truth) = (problem["source"], problem["truth"]);
        EquationData? data = problem["data"].Has("file") ? EquationData.Read(problem["data"], placed: true) : null;
        (double length, double time) = (problem.Top.Number("length", 1, Allowed.Positive), problem.Top.Number("time", Allowed.Positive));
        int points = problem["unknown"].Whole("points", Math.Clamp(data?.Values.Length ?? 51, 27, 401), 5, 100_000);
        int steps = problem.Top.Whole("steps", source.Exists ? 50 : 1000, 1, 20_000_000 / points);
        var heat = new HeatOperator(
            length,
            time,
            points,
            steps,
            !source.Exists ? null
                : source.Has("gain") ? Field(source, "gain")
                : (_, _) => 1
        );
        double[] times = source.Exists ? Spacing.Even(0, time, steps + 1)[1..] : [];
        Box range = Unknowns.Bounds(source, "x", heat.Nodes);
        double[] x = data?.X ?? heat.Nodes;
        if (x[0] < -1e-9 * length || x[^1] > length * (1 + 1e-9))
        {
            throw problem["data"]
                .Error(
                    "file",
                    $"The data run from x = {Wording.Show(x[0])} to {Wording.Show(x[^1])}, beyond the rod's 0 to {Wording.Show(length)}. Set length."
                );
        }

        var linear = new LinearProblem(data is null ? heat : new Sampled(heat, x), data?.Values ?? [])
        {
            Weights = heat.Weights,
            Nodes = heat.Nodes,
            DataWeights = FredholmEquation.DataWeights(x),
            Bounds = Unknowns.Bounds(
                problem["unknown"],
                "x",
                heat.Nodes,
                times is [] ? null : new Box([.. times.SelectMany(_ => range.Lower.ToArray())], [.. times.SelectMany(_ => range.Upper.ToArray())])
            ),
        };
        Func<double, double, double> trueSource =
            !truth.Has("source") ? (_, _) => 0
            : source.Exists ? Field(truth, "source")
            : throw truth.Error("source", "A true source needs a [source] section.");
        Fact grid = new("Grid", $"{points} nodes, {Wording.Count(steps, "step")}{(source.Exists ? ", with a source" : "")}");
        return new Equation(linear, new Axis("x"), heat.Nodes, new Axis("x"), x)
        {
            Truth = Unknowns.Values(truth, "solution", "x", heat.Nodes) is { } w
                ? [.. w, .. times.SelectMany(t => heat.Nodes.Select(node => trueSource(node, t)))]
                : null,
            TrueCurve = Unknowns.TrueCurve(truth, "x"),
            SourceTimes = times,
            Facts = data is null ? [grid] : [grid, data.Description],
        };
    }

    private static Func<double, double, double> Field(Section section, string key)
    {
        CompiledFormula formula = section.Formula(key).Compile("x", "t");
        return (x, t) =>
            formula.Evaluate(x, t) is var value && double.IsFinite(value)
                ? value
                : throw section.Error(key, $"{section.KeyOf(key)} is not finite at x = {Wording.Show(x)}, t = {Wording.Show(t)}.");
    }

    /// <summary>The final state at the measured places, by parabolas through the three nearest nodes.</summary>
    private sealed class Sampled(HeatOperator heat, double[] x) : ILinearOperator
    {
        private readonly double[] _state = new double[heat.Rows];
        private readonly SparseMatrix _sampling = new(
            x.Length,
            heat.Rows,
            [
                .. x.SelectMany(
                    (place, row) =>
                    {
                        int middle = Math.Clamp((int)Math.Round(place / heat.Nodes[1]), 1, heat.Rows - 2);
                        double u = (place / heat.Nodes[1]) - middle;
                        return new[] { (row, middle - 1, u * (u - 1) / 2), (row, middle, 1 - (u * u)), (row, middle + 1, u * (u + 1) / 2) };
                    }
                ),
            ]
        );

        public int Rows => x.Length;

        public int Columns => heat.Columns;

        public void Apply(ReadOnlySpan<double> x, Span<double> result)
        {
            heat.Apply(x, _state);
            _sampling.Apply(_state, result);
        }

        public void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> result)
        {
            _sampling.ApplyAdjoint(y, _state);
            heat.ApplyAdjoint(_state, result);
        }
    }
}
