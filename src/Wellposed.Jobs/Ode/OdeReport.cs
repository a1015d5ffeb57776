using Wellposed.Dynamics;
using Wellposed.Jobs.Reports;

namespace Wellposed.Jobs.Ode;

/// <summary>The words, tables and figures of an ODE fit or simulation.</summary>
internal sealed class OdeReport(OdeSetup setup, OdeTables tables)
{
    private const int MostCharts = 24;
    private const int DataColour = 6;

    private readonly Axis _time = new(setup.Time.Label);

    public static string DescribeMethod(OdeFitOptions options)
    {
        string local = options.Local switch { LocalMethod.MinimalError => "minimal-error descent", LocalMethod.Simplex => "the simplex processor", LocalMethod.Orthoplex => "the orthoplex", _ => "Levenberg-Marquardt" };
        return options.Search switch
        {
            GlobalSearch.MultiStart => $"{local} from up to {Wording.Count(options.MaxStarts, "start")}",
            GlobalSearch.Annealing => $"annealing in {Wording.Count(options.Annealing.Steps, "step")}, then {local}",
            _ => $"{local} from one start",
        };
    }

    public Report OfFit(OdeFitResult fit, OdeFitOptions options) => new(Summary(fit))
    {
        Facts =
        [
            new("RMS miss", Wording.Percent(tables.RelativeMisfit)),
            new("Sum of squares", Wording.Show(fit.Value, 7)),
            new("Measurements", Wording.Show(fit.Residuals.Count, 9)),
            .. fit.StartValues.Count > 0 ? [new Fact("Starts that agree", $"{fit.AgreeingStarts} of {fit.StartValues.Count}")] : Array.Empty<Fact>(),
            .. setup.Truth is { } truth ? [new Fact("True relative error", Wording.Show(truth.RelativeError(fit.Estimate), 2))] : Array.Empty<Fact>(),
        ],
        Answer = new ReportTable(
            ["Parameter", "Estimate", "Standard error", "95% interval", .. setup.Truth is null ? [] : (string[])["Truth"], "Verdict"],
            [.. fit.Parameters.Select(Row)]),
        Sections =
        [
            DataAgainstModel(),
            new("Residuals") { Figures = [Residuals(fit), .. Correlations(fit)] },
            new("Convergence") { Paragraphs = [$"Method: {DescribeMethod(options)}. The model was solved {Wording.Count(fit.Evaluations, "time")}."], Figures = [.. Convergence(fit)] },
            Model(),
        ],
    };

    public Report OfSimulation() =>
        new($"Made {Wording.Count(setup.System.Measurements.Length, "value")} of {Wording.List(setup.Observables.Select(observable => observable.Name))} from the true parameters, in data.csv.")
        {
            Sections = [DataAgainstModel(), Model()],
        };

    private static IEnumerable<Figure> Correlations(OdeFitResult fit)
    {
        int count = fit.Parameters.Count;
        if (count is >= 2 and <= 60)
        {
            double[] values = [.. Enumerable.Range(0, count * count).Select(at => fit.Uncertainty!.Correlation(at / count, at % count))];
            yield return new CorrelationFigure("correlations", "Correlations of the estimates", [.. fit.Parameters.Select(parameter => parameter.Name)], values)
            {
                Caption = "Near +1 or −1, the data tell the two parameters apart poorly.",
            };
        }
    }

    private static IEnumerable<Figure> Convergence(OdeFitResult fit)
    {
        yield return ConvergenceChart.Of(fit.History, "sum of squares", fit.StartValues.Count > 0 ? "Descent of the best start" : "Descent");
        if (fit.StartValues.Count > 1)
        {
            // Rounded, so that the axis does not magnify differences that count as agreement.
            double[] sorted = [.. fit.StartValues.Order().Select(value => value <= 1.0001 * fit.StartValues.Min() ? fit.StartValues.Min() : value)];
            Series points = new("", [.. sorted.Select((_, i) => i + 1.0)], sorted, SeriesStyle.Points);
            yield return new Chart("starts", "Where each start ended", new Axis("starts, best first"), new Axis("sum of squares", Logarithmic: sorted[0] > 0), [points])
            {
                Caption = "A level run on the left means that the best fit was found again and again.",
            };
        }
    }

    private string Summary(OdeFitResult fit)
    {
        string[] doubtful = [.. fit.Parameters.Where(parameter => parameter.Determination != Determination.Determined).Select(parameter => parameter.Name)];
        string match = tables.RelativeMisfit < 1e-8 ? "to the accuracy of the computation" : $"to {Wording.Percent(tables.RelativeMisfit)} (RMS)";
        string fitting = $"The model matches the {Wording.Count(fit.Residuals.Count, setup.IsClosedLoop ? "made measurement" : "measurement")} {match}";
        return doubtful.Length > 0 ? $"These data do not determine {Wording.List(doubtful, "or")}. {fitting}."
            : fit.Parameters.Count > 3 ? $"{fitting}, and they determine all {fit.Parameters.Count} parameters."
            : $"{fitting}, with {Wording.List(fit.Parameters.Select(parameter => $"{parameter.Name} = {Wording.Show(parameter.Estimate, 4)} ± {Wording.Show(parameter.StandardError, 2)}"))}.";
    }

    private string[] Row(ParameterEstimate parameter, int index) =>
    [
        parameter.Name,
        Wording.Show(parameter.Estimate, 7),
        double.IsFinite(parameter.StandardError) ? Wording.Show(parameter.StandardError, 4) : "–",
        double.IsFinite(parameter.StandardError) ? $"{Wording.Show(parameter.Low, 4)} to {Wording.Show(parameter.High, 4)}" : "–",
        .. setup.Truth is { } truth ? [Wording.Show(truth.Values[index], 7)] : Array.Empty<string>(),
        OdeTables.Word(parameter.Determination).Replace('-', ' '),
    ];

    private ReportSection DataAgainstModel() => new("Data and model")
    {
        Paragraphs = setup.Observables.Count > MostCharts ? [$"The first {MostCharts} of {setup.Observables.Count} observables; the tables have them all."] : [],
        Figures =
        [
            .. setup.Observables.Take(MostCharts).Select((observable, k) => new Chart(
                $"fit-{observable.Name}",
                observable.Name,
                _time,
                new Axis(setup.Data.UnitOf(observable.Name) is { } unit ? $"{observable.Name}, {unit}" : observable.Name),
                [new("model", tables.Curves.Times, tables.Curves.Observables[k]), new("data", observable.Times, observable.Values, SeriesStyle.Points) { Colour = DataColour }])),
        ],
    };

    private Chart Residuals(OdeFitResult fit)
    {
        ILookup<int, Measurement> byObservable = setup.System.Measurements.ToLookup(measurement => measurement.Observable);
        string[] forms = [.. setup.Observables.Select(Form).Distinct()];
        IEnumerable<Series> series = setup.Observables.Select((observable, k) => new Series(
            setup.Observables.Count > 1 ? observable.Name : "",
            [.. byObservable[k].Select(measurement => measurement.Time)],
            [.. byObservable[k].Select(measurement => fit.Residuals[measurement.Row])],
            SeriesStyle.Points));
        return new Chart("residuals", "Residuals", _time, new Axis(forms is [var only] ? only : "weighted residual"), [.. series])
        {
            Guides = [new Guide(0)],
            Caption = "They should scatter evenly around 0. A pattern means that the model misses something.",
        };

        static string Form(Observable observable) => observable.Sigmas is not null ? "residual / sigma" : observable.Noise switch
        {
            NoiseModel.Relative => "(model − data) / data",
            NoiseModel.LogNormal => "ln(model / data)",
            _ => "model − data",
        };
    }

    private ReportSection Model()
    {
        IReadOnlyDictionary<string, double[]> states = tables.Curves.States;
        double[] peaks = [.. states.Values.Select(values => values.Max())];
        bool spread = peaks.Length > 0 && peaks.Max() > 100 * peaks.Min() && states.Values.All(values => values.Min() >= 0);
        var chart = new Chart("states", "All states", _time, new Axis("value", spread), [.. states.Take(MostCharts).Select(state => new Series(state.Key, tables.Curves.Times, state.Value))]);
        return new ReportSection("Model") { Figures = states.Count > 0 ? [chart] : [], Listing = setup.System.Problem.Model.Text.Trim() };
    }
}
