using System.Globalization;
using System.Text.Json.Nodes;
using Wellposed.Jobs.Reports;
using Wellposed.Jobs.Results;
using Wellposed.Solvers;

namespace Wellposed.Jobs.Sweeps;

/// <summary>A sweep as one table and one figure.</summary>
internal static class SweepReport
{
    private const int MostRows = 40;
    private const int MostCurves = 8;

    private static readonly string[] Headlines = ["true_error", "log_likelihood", "sum_of_squares", "misfit_rms", "cost", "good", "iterations"];

    public static Outcome Of(Sweep sweep, SweepTable table, IReadOnlyList<string> plotted, bool interrupted)
    {
        (string[] columns, int[] runs) = (table.Columns, [.. Enumerable.Range(0, sweep.Count)]);
        string[] shown = [.. plotted.Where(columns.Contains).DefaultIfEmpty(Headlines.FirstOrDefault(columns.Contains) ?? "iterations")];
        int[] unusable = Array.FindAll(runs, run => table.Status(run) != "converged");
        int[] doubtful = Array.FindAll(runs, run => table.Status(run) == "converged" && table.Notes(run) != "");
        List<string> warnings = [.. plotted.Except(columns).Select(name => $"The runs have no field '{name}' to plot. They have {Wording.List(columns)}.")];
        warnings.AddRange(
            unusable is [var bad, ..] && !interrupted
                ? [$"{unusable.Length} of {Wording.Count(runs.Length, "run")} did not converge. The first, at {Label(sweep, bad)}: {table.Notes(bad)}"]
                : []
        );
        warnings.AddRange(
            doubtful is [var first, ..]
                ? [$"{doubtful.Length} of {Wording.Count(runs.Length, "run")} carry a warning. The first, at {Label(sweep, first)}: {table.Notes(first)}"]
                : []
        );
        int[] valued = Array.FindAll(runs, run => double.IsFinite(table.Number(run, shown[0])));
        int least = valued is [] ? -1 : valued.MinBy(run => table.Number(run, shown[0]));
        var report = new Report(
            $"{runs.Length - unusable.Length} of {Wording.Count(runs.Length, "run")} converged.{(least < 0 ? "" : $" The least {shown[0]}, {Wording.Show(table.Number(least, shown[0]), 4)}, came at {Label(sweep, least)}.")}"
        )
        {
            Answer = new ReportTable(
                [.. sweep.Variations.Select(variation => variation.Name), .. shown, "status"],
                [
                    .. runs.Take(MostRows)
                        .Select(run =>
                            (string[])
                                [
                                    .. sweep.ValuesOf(run),
                                    .. shown.Select(name => table.Number(run, name) is var value && double.IsNaN(value) ? "" : Wording.Show(value, 5)),
                                    table.Status(run),
                                ]
                        ),
                ]
            ),
            Facts = [new("Table", runs.Length > MostRows ? $"sweep.csv, with all {runs.Length} runs" : "sweep.csv")],
            Sections = [new("Sweep") { Figures = [.. shown.Select((name, i) => Draw(sweep, table, name, i == 0 ? "sweep" : $"sweep-{name}"))] }],
        };

        // A sweep is there to find where a method fails, so only bad input or a lost run spoils it.
        bool whole = unusable.All(run => table.Status(run) == "not-converged") && unusable.Length < runs.Length;
        return new Outcome(
            interrupted ? SolverStatus.Interrupted
                : whole ? SolverStatus.Converged
                : SolverStatus.NotConverged,
            interrupted ? "The sweep was interrupted."
                : whole ? "Every run was made."
                : "Some runs gave no answer.",
            report
        )
        {
            Warnings = warnings,
            Iterations = runs.Count(run => table.Status(run) != "not-run"),
            Fields = new JsonObject
            {
                ["runs"] = runs.Length,
                ["converged_runs"] = runs.Length - unusable.Length,
                ["varied"] = Json.Texts(sweep.Variations.SelectMany(variation => variation.Keys)),
            },
            Files = [table.ToCsv()],
        };
    }

    public static double AsNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;

    private static string Label(Sweep sweep, int run, int without = -1) =>
        string.Join(
            ", ",
            sweep.ValuesOf(run).Index().Where(value => value.Index != without).Select(value => $"{sweep.Variations[value.Index].Keys[0]} = {value.Item}")
        );

    // Along the longest list of numbers, with a curve for each combination of the others.
    private static Chart Draw(Sweep sweep, SweepTable table, string field, string name)
    {
        int along = sweep
            .Variations.Index()
            .MaxBy(pair =>
                pair.Item.Values.All(value => double.IsFinite(AsNumber(value))) ? Variation.MostRuns + pair.Item.Values.Length : pair.Item.Values.Length
            )
            .Index;
        string[] values = sweep.Variations[along].Values;
        bool numeric = values.All(value => double.IsFinite(AsNumber(value)));
        (double X, double Y, string Curve)[] points =
        [
            .. Enumerable
                .Range(0, sweep.Count)
                .Select(run =>
                    (
                        numeric ? AsNumber(sweep.ValuesOf(run)[along]) : 1 + Array.IndexOf(values, sweep.ValuesOf(run)[along]),
                        table.Number(run, field),
                        sweep.Count == values.Length ? "" : Label(sweep, run, along)
                    )
                ),
        ];
        bool few = points.DistinctBy(point => point.Curve).Count() <= MostCurves;
        Series[] series =
        [
            .. points
                .OrderBy(point => point.X)
                .GroupBy(point => few ? point.Curve : "")
                .Select(curve => new Series(
                    curve.Key,
                    [.. curve.Select(point => point.X)],
                    [.. curve.Select(point => point.Y)],
                    few && numeric ? SeriesStyle.LineAndPoints : SeriesStyle.Points
                )),
        ];
        return new Chart(
            name,
            $"{field} against {sweep.Variations[along].Name}",
            new Axis(sweep.Variations[along].Name, Spans(points.Select(point => point.X))),
            new Axis(field, Spans(points.Select(point => point.Y))),
            series
        )
        {
            Caption = numeric ? null : string.Join("; ", values.Take(MostRows).Select((value, i) => $"{i + 1}: {value}")),
        };

        static bool Spans(IEnumerable<double> all) =>
            all.Where(double.IsFinite).ToArray() is [_, ..] finite && finite.Min() > 0 && finite.Max() > 30 * finite.Min();
    }
}
