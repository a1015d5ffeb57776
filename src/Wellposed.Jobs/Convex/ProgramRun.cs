using System.Text.Json.Nodes;
using Wellposed.FirstKind;
using Wellposed.Jobs.FirstKind;
using Wellposed.Jobs.Problems;
using Wellposed.Jobs.Reports;
using Wellposed.Jobs.Results;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Jobs.Convex;

/// <summary>What the kinds <c>convex</c> and <c>control</c> share: errors in the constraints, the method, and the outcome.</summary>
internal static class ProgramRun
{
    public static IEnumerable<Setting> Settings =>
        [
            Setting.Constants,
            new("method.name", "The method; \"auto\" takes α from data.noise, and 0 without it.")
            {
                Choices = ["auto", "dual", "iterative-dual"],
                Knob = Knob.Choice,
            },
            .. MethodKeys.Dual,
            new("data.noise", "How far the constraints may be in error."),
            .. DataErrors.Settings,
        ];

    /// <summary>Reads the method, and returns the work.</summary>
    public static Func<JobContext, DualResult> Prepare(ProblemFile problem, ConvexProgram exact)
    {
        exact.Validate();
        (Section method, ConvexProgram program) = (problem["method"], WithErrors(exact, problem["truth"]));
        double? delta = problem["data"].OptionalNumber("noise", Allowed.NotNegative) * Math.Sqrt(program.ConstraintCount);
        bool iterative = method.Choice("name") == "iterative-dual";
        MethodKeys.WarnUnused(method, true, iterative ? ["alpha"] : ["alpha0", "beta0", "stop", "level", "delta"]);
        if (iterative)
        {
            IterativeDualOptions options = MethodKeys.Iteration(method, delta);
            return context =>
                DualRegularization.Iterate(program, options, context.Progress, context.Cancellation) is var result
                && options.Stop == DualStop.Count
                && result.Infeasibility > 1e-3 * result.History[0].Value
                    ? result with
                    {
                        Warnings =
                        [
                            .. result.Warnings,
                            $"The constraints are still missed by {Wording.Show(result.Infeasibility, 2)}. Raise method.max_iterations, or use \"auto\".",
                        ],
                    }
                    : result;
        }

        double? alpha = method.OptionalNumber("alpha", Allowed.NotNegative);
        return context =>
            alpha is null && delta > 0
                ? ByDiscrepancy(program, delta.Value, context)
                : DualRegularization.Solve(program, alpha ?? 0, context.Progress, context.Cancellation);
    }

    /// <summary>The constraints are named equalities first.</summary>
    public static Outcome Describe(DualResult result, double seconds, string[] constraints, double[]? truth, Report own, JsonObject fields, OutputFile[] files)
    {
        (fields["cost"], fields["alpha"], fields["infeasibility"], fields["complementarity"]) = (
            Json.Number(result.Value),
            result.Alpha,
            Json.Number(result.Infeasibility),
            Json.Number(result.Complementarity)
        );
        fields["multipliers"] = Json.Numbers(result.Multipliers);
        string error = "";
        if (truth is not null)
        {
            double share = Vectors.Distance(result.Estimate, truth) / (Vectors.Norm(truth) is > 0 and var size ? size : 1);
            (fields["true_error"], error) = (Json.Number(share), $" The answer differs from the truth by {Wording.Percent(share, 3)}.");
        }

        ReportTable table = new(
            ["constraint", "left − right", "multiplier"],
            [.. constraints.Select((text, i) => new[] { text, Wording.Show(result.Constraints[i], 4), Wording.Show(result.Multipliers[i], 6) })]
        );
        Report report = own with
        {
            Summary = $"The cost is {Wording.Show(result.Value, 8)}, and the constraints are missed by {Wording.Show(result.Infeasibility, 2)}.{error}",
            Facts = [new("α", Wording.Show(result.Alpha, 4)), new("Complementarity", Wording.Show(result.Complementarity, 3)), .. own.Facts],
            Sections =
            [
                .. own.Sections,
                new("Constraints") { Table = table, Figures = constraints is [] ? [] : [ConvergenceChart.Of(result.History, "infeasibility")] },
            ],
        };
        return Outcome.Of(result, seconds, report) with { Fields = fields, Files = files };
    }

    // The greatest α that keeps the constraints within their error, or within twice the least miss if they cannot be met.
    private static DualResult ByDiscrepancy(ConvexProgram program, double delta, JobContext context)
    {
        DualResult result = At(1e12);
        double alpha = 1e12;
        for (
            double before = double.PositiveInfinity, first = result.Infeasibility;
            result.Infeasibility > delta
                && alpha > 1e-30
                && !(result.Infeasibility < 0.5 * first && result.Infeasibility > 0.9 * before)
                && !context.Cancellation.IsCancellationRequested;

        )
        {
            (before, result) = (result.Infeasibility, At(alpha /= 3));
        }

        return result.Infeasibility <= 3 * delta || context.Cancellation.IsCancellationRequested
            ? result
            : result with
            {
                Warnings = [$"The constraints are missed by far more than their stated error of {Wording.Show(delta, 3)}; they seem to contradict each other."],
            };

        DualResult At(double value) => DualRegularization.Solve(program, value, context.Progress, context.Cancellation);
    }

    private static ConvexProgram WithErrors(ConvexProgram exact, Section truth)
    {
        if (exact.Equalities is { } matrix)
        {
            LinearProblem noisy = DataErrors.Add(new LinearProblem(matrix, exact.Targets), truth);
            exact = exact with { Equalities = noisy.Operator, Targets = noisy.Data };
        }

        var random = new SeededRandom(truth.Seed(), stream: 1);
        double[] shifts = new double[exact.Inequalities.Count];
        DataErrors.AddUniform(shifts, truth.OptionalNumber("delta", Allowed.NotNegative) ?? 0, _ => 1, random);
        NoiseLevel? noise = NoiseLevel.Read(truth);
        return exact with
        {
            Inequalities =
            [
                .. exact
                    .Inequalities.Cast<QuadraticFunction>()
                    .Select((g, i) => new QuadraticFunction(g.Hessian, g.Linear, g.Constant + shifts[i] + ((noise?.Of(g.Constant) ?? 0) * random.Normal()))),
            ],
        };
    }
}
