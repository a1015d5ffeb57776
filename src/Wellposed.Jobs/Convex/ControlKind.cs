using System.Text.Json.Nodes;
using Wellposed.Expressions;
using Wellposed.FirstKind;
using Wellposed.Jobs.FirstKind;
using Wellposed.Jobs.Problems;
using Wellposed.Jobs.Reports;
using Wellposed.Jobs.Results;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Jobs.Convex;

/// <summary>The kind <c>control</c>: steering a linear system at the least quadratic cost.</summary>
internal sealed class ControlKind : IKind
{
    public string Name => "control";

    public IReadOnlyList<Setting> Settings =>
        field ??= [
            new("model", "The system, linear in states and controls, with a line such as x' = v for each state."),
            new("end", "The final time; time starts at 0."),
            new("steps", "The number of steps, over each of which the controls are constant.") { Knob = new(10, 400, Step: 10) },
            new("initial.*", "A state's value at time 0."),
            new("controls.*.min", "A control's least value; NAME = {} declares one without bounds."),
            new("controls.*.max", "Its greatest value."),
            new("cost.running", "The cost's integrand, quadratic in states and controls."),
            new("cost.final", "The cost of the final states."),
            new("constraint.running", "The integrand of a constrained quantity."),
            new("constraint.final", "Its part in the final states."),
            new("constraint.equals", "The value that it must have; it must then be linear."),
            new("constraint.at_most", "Its greatest value; it must then be convex."),
            new("constraint.at_least", "Its least value; it must then be concave."),
            new("truth.solution.*", "A control at the known optimum, as a formula in t."),
            .. ProgramRun.Settings,
        ];

    public IReadOnlyList<Fact> Check(ProblemFile problem)
    {
        (ControlProblem system, _) = Read(problem);
        ProgramRun.Prepare(problem, new OptimalControl(system).Program);
        return
        [
            new("States", Wording.List(system.States)),
            new("Controls", Wording.List(system.Controls)),
            new("Constraints", $"{system.Equalities.Length + system.Inequalities.Length}"),
        ];
    }

    public Outcome Run(ProblemFile problem, JobContext context)
    {
        (ControlProblem system, string[] constraints) = Read(problem);
        (OptimalControl control, double assembly) = Timed.Run(() => new OptimalControl(system));
        (Func<JobContext, DualResult> solve, double[]? truth) = (
            ProgramRun.Prepare(problem, control.Program),
            problem["truth"].Has("solution") ? Truth(problem, system) : null
        );
        (DualResult result, double seconds) = Timed.Run(() => solve(context));
        if (result.Status == SolverStatus.Failed)
        {
            return Outcome.Failure(result, seconds);
        }

        double gap = control.PontryaginGap(result.Estimate, result.Multipliers);
        (Report report, OutputFile[] files) = Draw(system, control, result.Estimate);
        return ProgramRun.Describe(
            result,
            assembly + seconds,
            constraints,
            truth,
            report with
            {
                Facts = [new("Pontryagin's gap", Wording.Show(gap, 2))],
            },
            new JsonObject { ["pontryagin_gap"] = Json.Number(gap) },
            files
        );
    }

    public Outcome Simulate(ProblemFile problem, JobContext context)
    {
        (ControlProblem system, _) = Read(problem);
        double[] truth = Truth(problem, system);
        ((Report report, OutputFile[] files), double seconds) = Timed.Run(() => Draw(system, new OptimalControl(system), truth));
        return Outcome.Simulated(seconds, report) with { Files = files };
    }

    private static double[] Middles(ControlProblem system) => [.. Enumerable.Range(0, system.Steps).Select(step => (step + 0.5) * system.End / system.Steps)];

    private static double[] Truth(ProblemFile problem, ControlProblem system)
    {
        Section solution = problem["truth"]["solution"];
        double[][] each = Array.ConvertAll(system.Controls, name => Unknowns.Values(solution, name, "t", Middles(system)) ?? throw solution.Missing(name));
        return [.. Enumerable.Range(0, system.Steps).SelectMany(step => each.Select(values => values[step]))];
    }

    private static (Report, OutputFile[]) Draw(ControlProblem system, OptimalControl control, double[] z)
    {
        (double[] middles, double[] times) = (Middles(system), Spacing.Even(0, system.End, system.Steps + 1));
        double[][] path = [.. times.Select((_, step) => control.StateAt(2 * step, z))];
        Series[] controls =
        [
            .. system.Controls.Select((name, j) => new Series(name, middles, [.. z.Skip(j).Where((_, i) => i % system.Controls.Length == 0)])),
        ];
        Series[] states = [.. system.States.Select((name, i) => new Series(name, times, [.. path.Select(state => state[i])]))];
        Figure[] figures =
        [
            new Chart("solution", "Controls", new Axis("t"), new Axis("control"), controls),
            new Chart("states", "States", new Axis("t"), new Axis("state"), states),
        ];
        return (
            new Report("The states under the true controls.") { Sections = [new("Solution") { Figures = figures }] },
            [Csv("solution.csv", controls), Csv("states.csv", states)]
        );

        static OutputFile Csv(string name, Series[] series) => OutputFile.Columns(name, [("t", series[0].X), .. series.Select(one => (one.Label, one.Y))]);
    }

    private static (ControlProblem System, string[] Constraints) Read(ProblemFile problem)
    {
        List<Statement> lines = Parser.ParseStatements(problem.Top.Text("model"), "model");
        Dictionary<string, Formula> meanings = problem.Constants.ToDictionary(pair => pair.Key, pair => (Formula)pair.Value);
        lines.FindAll(line => !line.IsRate).ForEach(line => meanings[line.Name.Text] = line.Formula.With(meanings));
        (Statement[] rates, string[] controls) = ([.. lines.Where(line => line.IsRate)], [.. problem["controls"].Keys]);
        string[] states = [.. rates.Select(rate => rate.Name.Text)];
        if (states is [] || controls is [] || states.Concat(controls).Concat(meanings.Keys).Append("t").CountBy(name => name).Any(name => name.Value > 1))
        {
            throw problem.Top.Error(
                states is [] ? "model" : "controls",
                "There must be at least one state, as in x' = u, and one control under [controls], each with a name of its own."
            );
        }

        if (problem["initial"].Keys.Except(states).FirstOrDefault() is { } stray)
        {
            throw problem["initial"].Error(stray, $"The model has no state '{stray}'.{Wording.DidYouMean(stray, states)}");
        }

        Section[] constraints = [.. problem.Top.Tables("constraint").OrderByDescending(section => section.Has("equals"))];
        var system = new ControlProblem(
            states,
            [.. rates.Select(rate => rate.Formula.With(meanings))],
            Array.ConvertAll(states, name => problem["initial"].Number(name)),
            controls,
            ConvexKind.Ranges(problem["controls"], controls),
            problem.Top.Number("end", Allowed.Positive),
            problem.Top.Whole("steps", 100, 1, 2000 / controls.Length),
            Quantity(problem["cost"], "f", 0)
        )
        {
            Equalities = [.. constraints.Where(section => section.Has("equals")).Select(Constraint)],
            Inequalities = [.. constraints.Where(section => !section.Has("equals")).Select(Constraint)],
        };
        return (
            system,
            [
                .. constraints.Select(section =>
                    $"{section.OptionalText("final")}{(section.Has("running") ? $" ∫ {section.Text("running")} dt" : "")} {Relation(section).Replace('_', ' ')} {section.Find(Relation(section))}".Trim()
                ),
            ]
        );

        Functional Constraint(Section section) => Quantity(section, Relation(section) == "at_least" ? "-f" : "f", section.Number(Relation(section)));

        Functional Quantity(Section section, string signed, double level)
        {
            Formula Part(string key, double less) =>
                Formula
                    .Parse(signed)
                    .With(
                        new Dictionary<string, Formula>
                        {
                            ["f"] = Formula
                                .Parse("f - c")
                                .With(new Dictionary<string, Formula> { ["f"] = section.Has(key) ? section.Formula(key).With(meanings) : 0, ["c"] = less }),
                        }
                    )
                    .About(section.KeyOf(key));
            return new Functional(Part("running", 0), Part("final", level));
        }
    }

    private static string Relation(Section section) =>
        section.Keys.Intersect(["equals", "at_most", "at_least"]).ToArray() is [var only]
            ? only
            : throw section.Error("equals", "A constraint needs exactly one of equals, at_most and at_least.");
}
