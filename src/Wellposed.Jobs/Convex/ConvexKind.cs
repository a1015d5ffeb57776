using System.Text.Json.Nodes;
using Wellposed.Expressions;
using Wellposed.FirstKind;
using Wellposed.Jobs.FirstKind;
using Wellposed.Jobs.Problems;
using Wellposed.Jobs.Reports;
using Wellposed.Jobs.Results;
using Wellposed.Solvers;

namespace Wellposed.Jobs.Convex;

/// <summary>The kind <c>convex</c>: a quadratic cost under linear equalities, convex quadratic inequalities and bounds.</summary>
internal sealed class ConvexKind : IKind
{
    public string Name => "convex";

    public IReadOnlyList<Setting> Settings =>
        field ??= [
            new("cost", "The strongly convex quadratic to minimise, such as \"x^2 + y^2\"."),
            new("constraints", "A list such as [\"x + y == 1\", \"x^2 <= y\"]."),
            new("bounds.*.min", "An unknown's least value."),
            new("bounds.*.max", "Its greatest value."),
            new("truth.solution.*", "An unknown's value at the known optimum."),
            .. ProgramRun.Settings,
        ];

    public IReadOnlyList<Fact> Check(ProblemFile problem)
    {
        (string[] names, ConvexProgram program, _) = Read(problem);
        ProgramRun.Prepare(problem, program);
        return [new("Unknowns", Wording.List(names)), new("Equalities", $"{program.Targets.Length}"), new("Inequalities", $"{program.Inequalities.Count}")];
    }

    public Outcome Run(ProblemFile problem, JobContext context)
    {
        (string[] names, ConvexProgram program, string[] constraints) = Read(problem);
        (Func<JobContext, DualResult> solve, double[]? truth) = (
            ProgramRun.Prepare(problem, program),
            problem["truth"].Has("solution") ? Truth(problem, names) : null
        );
        (DualResult result, double seconds) = Timed.Run(() => solve(context));
        double[] z = result.Estimate;
        var fields = new JsonObject { ["solution"] = Json.Object(names.Select((name, i) => (name, Json.Number(z[i])))) };
        return result.Status == SolverStatus.Failed
            ? Outcome.Failure(result, seconds)
            : ProgramRun.Describe(result, seconds, constraints, truth, new Report("") { Answer = Table(names, z) }, fields, [Csv("solution.csv", names, z)]);
    }

    public Outcome Simulate(ProblemFile problem, JobContext context)
    {
        (string[] names, ConvexProgram program, string[] constraints) = Read(problem);
        double[] truth = Truth(problem, names);
        (double[] values, double seconds) = Timed.Run<double[]>(() =>
        {
            double[] image = new double[program.Targets.Length];
            program.Equalities?.Apply(truth, image);
            return
            [
                program.Cost.Evaluate(truth, []),
                .. image.Zip(program.Targets, (left, right) => left - right),
                .. program.Inequalities.Select(g => g.Evaluate(truth, [])),
            ];
        });
        string[] labels = ["cost", .. constraints];
        return Outcome.Simulated(
            seconds,
            new Report("The cost, and each constraint's left side less its right, at the truth.") { Answer = Table(labels, values) }
        ) with
        {
            Files = [Csv("data.csv", labels, values)],
        };
    }

    private static double[] Truth(ProblemFile problem, string[] names) => Array.ConvertAll(names, name => problem["truth"]["solution"].Number(name));

    private static ReportTable Table(string[] names, double[] values) =>
        new(["name", "value"], [.. names.Select((name, i) => new[] { name, Wording.Show(values[i], 8) })]);

    private static OutputFile Csv(string file, string[] names, double[] values) =>
        OutputFile.Rows(file, ["name", "value"], names.Zip(values, (name, value) => new object[] { name, value }));

    private static (string[] Names, ConvexProgram Program, string[] Constraints) Read(ProblemFile problem)
    {
        Formula cost = problem.Top.Formula("cost");
        string[] names = [.. cost.Variables];
        if (names.Length is 0 or > 1000)
        {
            throw problem.Top.Error("cost", "The cost must hold from 1 to 1000 unknowns.");
        }

        if (problem["bounds"].Keys.Except(names).FirstOrDefault() is { } stray)
        {
            throw problem["bounds"].Error(stray, $"The cost has no unknown '{stray}'.{Wording.DidYouMean(stray, names)}");
        }

        (string Text, bool IsEquality, QuadraticFunction Function)[] parts =
        [
            .. problem
                .Top.Texts("constraints")
                .Select((text, i) => Constraint(problem.Top, text, $"constraints.{i + 1}", names))
                .OrderByDescending(part => part.IsEquality),
        ];
        QuadraticFunction[] equalities = [.. parts.Where(part => part.IsEquality).Select(part => part.Function)];
        var program = new ConvexProgram(new QuadraticFormula(cost, names, timed: false).At(0, Ranges(problem["bounds"], names)))
        {
            Equalities = equalities is [] ? null : DenseMatrix.FromRows([.. equalities.Select(function => function.Linear)]),
            Targets = [.. equalities.Select(function => -function.Constant)],
            Inequalities = [.. parts.Where(part => !part.IsEquality).Select(part => part.Function)],
        };
        return (names, program, [.. parts.Select(part => part.Text)]);
    }

    /// <summary>The <c>min</c> and <c>max</c> of each name in a section.</summary>
    public static Box Ranges(Section section, string[] names)
    {
        Box[] each = Array.ConvertAll(names, name => Unknowns.Bounds(section[name], "#", [0]));
        return new Box([.. each.Select(box => box.Lower[0])], [.. each.Select(box => box.Upper[0])]);
    }

    // The sides are parsed apart, since a whole comparison would be folded to a truth value.
    private static (string Text, bool IsEquality, QuadraticFunction Function) Constraint(Section top, string text, string key, string[] names)
    {
        if (
            text.Replace("≤", "<=", StringComparison.Ordinal).Replace("≥", ">=", StringComparison.Ordinal) is not { } plain
            || plain.Split(["<=", ">=", "==", "=", "<", ">"], StringSplitOptions.None) is not [var left, var right]
        )
        {
            throw new ProblemException(key, $"\"{text}\" must compare two formulas with one ==, <= or >=.");
        }

        (Formula one, Formula other, bool equality) = (
            top.Parse(left, key),
            top.Parse(new string(' ', plain.Length - right.Length) + right, key),
            !plain.AsSpan().ContainsAny('<', '>')
        );
        Formula difference = Formula
            .Parse(plain.Contains('>', StringComparison.Ordinal) ? "b - a" : "a - b")
            .With(new Dictionary<string, Formula> { ["a"] = one, ["b"] = other })
            .About(key);
        var quadratic = new QuadraticFormula(difference, names, timed: false);
        return (text, equality, equality ? quadratic.LinearAt(0) : quadratic.At(0));
    }
}
