using Wellposed.Dynamics.Analysis;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Dynamics;

/// <summary>Gives a fit its standard errors, and says in plain words what should not be trusted.</summary>
/// <param name="system">The problem that was fitted.</param>
/// <param name="dataSize">The sum of squares of a model 100% off.</param>
internal sealed class FitDiagnosis(OdeSystem system, double dataSize)
{
    public const string WideInterval = "not determined by the data: the 95% interval runs from";

    private readonly int _rows = system.RowCount;
    private readonly bool _noiseIsKnown = system.HasNoiseLevel;

    /// <summary>Doubts that need no fit, for <c>check</c>.</summary>
    public static IEnumerable<string> Foresee(OdeSystem system) =>
        system.Unknowns.Where((_, j) => !Appears(system, j)).Select(unknown => NoEffect(unknown.Name, appears: false)).Concat(AboutTheProblem(system));

    public OdeFitResult Complete(OdeFitResult fit, double[] point)
    {
        double[] residuals = new double[_rows];
        double[] jacobian = new double[_rows * point.Length];
        double cost = fit.Status == SolverStatus.Failed ? double.NaN : system.CreateLeastSquares().Cost(point, residuals, jacobian);
        double[] predicted = new double[_rows];
        if (!double.IsFinite(cost) || !new OdePredictions(system, system.Integrator).TryPredict(fit.Estimate, predicted, [], explain: false))
        {
            return fit with { Status = fit.Status == SolverStatus.Interrupted ? fit.Status : SolverStatus.Failed, Warnings = [WhyNot(fit.Estimate)] };
        }

        bool[] idle = [.. point.Select((_, j) => ClearIfIdle(jacobian.AsSpan(j * _rows, _rows), j, fit.Estimate[j]))];
        var uncertainty = new Uncertainty(
            jacobian,
            _rows,
            point.Length,
            cost,
            _noiseIsKnown,
            system.HidesSensitivities ? 1e-5 : 1e-8,
            system.Measurements.Length
        );
        residuals = [.. system.Measurements.OrderBy(measurement => measurement.Row).Select(measurement => system.Term(measurement, predicted).Standardized)];
        ParameterCombination[] combinations = FindCombinations(jacobian, fit.Estimate, uncertainty);
        ParameterEstimate[] parameters = [.. point.Select((coordinate, j) => Judge(j, coordinate, uncertainty, idle[j]))];
        return fit with
        {
            Value = cost,
            Parameters = parameters,
            Uncertainty = uncertainty,
            Residuals = residuals,
            Combinations = combinations,
            LogLikelihood = system.ScoreRows(predicted).LogLikelihood,
            Warnings =
            [
                .. AboutParameters(parameters, uncertainty),
                .. combinations.Where(tied => tied.Determined.Count > 0).Select(Describe),
                .. fit.Warnings,
                .. AboutResiduals(residuals, Vectors.Dot(residuals, residuals), uncertainty),
                .. AboutTheProblem(system),
            ],
        };
    }

    private static bool Appears(OdeSystem system, int unknown) => system.Experiments.Any(experiment => experiment.Model.Used.Contains(unknown));

    private static string Describe(ParameterCombination tied) =>
        $"The data cannot separate {Wording.List(tied.Parameters)}: they fix only {Wording.List(tied.Determined)}.";

    private static string NoEffect(string name, bool appears) =>
        $"{name} has no effect on the fit{(appears ? " here" : ": no equation or observable uses it")}, so its value means nothing. Fix it, or measure something that depends on it.";

    private static IEnumerable<string> AboutTheProblem(OdeSystem system)
    {
        foreach (Known unused in system.Experiments[0].Model.UnusedParameters.OfType<Known>())
        {
            yield return $"No formula uses the parameter {unused.Name}.";
        }

        if (system.Problem.Observables.DistinctBy(observable => observable.HasNoiseLevel).Count() > 1)
        {
            yield return "Only some observables have a sigma, so the others are weighted as if theirs were 1.";
        }
    }

    private ParameterCombination[] FindCombinations(double[] jacobian, double[] values, Uncertainty uncertainty)
    {
        double tolerance = system.HidesSensitivities ? 1e-5 : 1e-7;
        if (uncertainty.LeastSingularValue >= tolerance)
        {
            return [];
        }

        double[] natural = [.. jacobian.Select((slope, at) => slope / system.SearchSlope(at / _rows, values[at / _rows]))];
        return Combinations.Find(natural, _rows, [.. system.Unknowns.Select(unknown => unknown.Name)], values, tolerance);
    }

    // A column at the level of the integration error is noise, which scaling would blow up into a direction.
    private bool ClearIfIdle(Span<double> column, int j, double value)
    {
        Unknown unknown = system.Unknowns[j];
        double reach =
            unknown.Logarithmic ? 1
            : double.IsFinite(unknown.Max - unknown.Min) ? unknown.Max - unknown.Min
            : system.TypicalSize(j, value);
        bool idle = Vectors.Norm(column) * reach <= 1e-11 * Math.Sqrt(dataSize);
        Vectors.Scale(column, idle ? 0 : 1);
        return idle;
    }

    private ParameterEstimate Judge(int j, double coordinate, Uncertainty uncertainty, bool idle)
    {
        (Unknown unknown, Box box) = (system.Unknowns[j], system.SearchBounds);
        double value = unknown.FromSearch(coordinate);
        double error = uncertainty.StandardErrors[j] * system.SearchSlope(j, value);
        double reach = double.IsNaN(error * uncertainty.Quantile) ? double.PositiveInfinity : uncertainty.Quantile * uncertainty.StandardErrors[j];
        double nearBound = 1e-6 * Math.Min(box.Width(j), unknown.Logarithmic ? 1 : Math.Max(Math.Abs(value), Math.Min(reach, 1e-3 * box.Width(j))));

        // An estimate near 0 is determined if the data have ruled out nearly all of a range that spans 0.
        bool wide =
            reach > (unknown.Logarithmic ? 1 : Math.Abs(value))
            && !(unknown.Min < 0 && unknown.Max > 0 && reach < 0.01 * box.Width(j) && double.IsFinite(box.Width(j)));
        Determination determination =
            idle ? Determination.NoEffect
            : Math.Min(coordinate - box.Lower[j], box.Upper[j] - coordinate) <= nearBound ? Determination.OnBound
            : wide || 2 * reach > box.Width(j) ? Determination.NotDetermined
            : Determination.Determined;
        return new ParameterEstimate(
            unknown.Name,
            value,
            error,
            unknown.FromSearch(box.Clamp(j, coordinate - reach)),
            unknown.FromSearch(box.Clamp(j, coordinate + reach)),
            determination
        );
    }

    private IEnumerable<string> AboutParameters(ParameterEstimate[] parameters, Uncertainty uncertainty)
    {
        foreach (int j in Enumerable.Range(0, parameters.Length).Where(j => parameters[j].Determination == Determination.OnBound))
        {
            (string name, double value, Unknown unknown) = (parameters[j].Name, parameters[j].Estimate, system.Unknowns[j]);
            bool upper = unknown.Max - value < value - unknown.Min;
            yield return $"{name} ended on its {(upper ? "upper" : "lower")} bound, {Wording.Show(upper ? unknown.Max : unknown.Min)}: the bound sets its value, and these data do not determine it. "
                + "Widen the range if that makes sense, or fix it from other knowledge.";
        }

        foreach (int j in Enumerable.Range(0, parameters.Length).Where(j => parameters[j].Determination == Determination.NoEffect))
        {
            yield return NoEffect(parameters[j].Name, Appears(system, j));
        }

        ParameterEstimate[] loose = [.. parameters.Where(parameter => parameter.Determination == Determination.NotDetermined)];
        if (uncertainty.DegreesOfFreedom == 0 && !_noiseIsKnown)
        {
            yield return $"With {Wording.Count(system.Measurements.Length, "measurement")} for {Wording.Count(parameters.Length, "unknown")}, none is left to judge the fit: the parameters are not determined, and have no error bars.";
            yield break;
        }

        if (loose.Where(parameter => double.IsInfinity(parameter.StandardError)).Select(parameter => parameter.Name).ToArray() is [_, ..] tied)
        {
            yield return $"{Subject(tied)} not determined by the data: other values, changed together, fit exactly as well.";
        }

        if (loose.Where(parameter => double.IsFinite(parameter.StandardError)).ToArray() is [_, ..] wide)
        {
            IEnumerable<string> ranges = wide.Select(parameter =>
                $"{Wording.Show(parameter.Low, 3)} to {Wording.Show(parameter.High, 3)}{(wide.Length > 1 ? " for " + parameter.Name : "")}"
            );
            yield return $"{Subject([.. wide.Select(parameter => parameter.Name)])} {WideInterval} {Wording.List(ranges)}.";
        }

        static string Subject(string[] names) => $"{Wording.List(names)} {(names.Length == 1 ? "is" : "are")}";
    }

    private IEnumerable<string> AboutResiduals(double[] residuals, double cost, Uncertainty uncertainty)
    {
        int freedom = uncertainty.DegreesOfFreedom;
        bool noiseIsFitted = system.Problem.Observables.Any(observable => observable.Scale?.Variables.Count > 0);
        if (noiseIsFitted && residuals.Length > 1.5 * freedom)
        {
            yield return $"The noise is estimated along with many parameters, from only {Wording.Count(residuals.Length, "measurement")}. It comes out too small, and the intervals too narrow.";
        }

        if (_noiseIsKnown && !noiseIsFitted && freedom > 0 && Distributions.ChiSquareTail(cost, freedom) < 1e-3)
        {
            yield return $"The model misses the data by {Wording.Show(Math.Sqrt(cost / freedom), 2)} times the stated noise, so the model or the sigmas are wrong, and the error bars are too small.";
        }

        if (!_noiseIsKnown && cost > 0.5 * dataSize)
        {
            yield return "The model misses the data by about as much as the data themselves. Check the equations, the initial values, the start time and the bounds.";
        }

        string[] drifting = [.. system.Problem.Observables.Where((_, k) => Drifts(residuals, k)).Select(observable => observable.Name).Distinct()];
        if (drifting.Length > 0 && cost > 1e-12 * dataSize)
        {
            yield return $"The residuals of {Wording.List(drifting)} drift instead of scattering: the model misses something, and the error bars are too small.";
        }
    }

    // The lag-1 autocorrelation of n independent residuals has the standard deviation 1 / √n.
    private bool Drifts(double[] residuals, int observable)
    {
        double[] series = [.. system.Measurements.Where(measurement => measurement.Observable == observable).Select(measurement => residuals[measurement.Row])];
        return series.Length >= 8
            && Vectors.Dot(series.AsSpan(1), series.AsSpan(..^1)) > Math.Max(0.3, 2.6 / Math.Sqrt(series.Length)) * Vectors.Dot(series, series);
    }

    private string WhyNot(double[] values)
    {
        string at = string.Join(", ", system.Unknowns.Zip(values, (unknown, value) => $"{unknown.Name} = {Wording.Show(value, 4)}").Take(12));
        (var predictions, double[] rows) = (new OdePredictions(system, system.Integrator), new double[_rows]);
        if (!predictions.TryPredict(values, rows, [], explain: true))
        {
            return $"With {at}, {predictions.Failure}. Check the equations, the initial values and the bounds.";
        }

        if (Array.FindAll(system.Measurements, measurement => !double.IsFinite(system.Term(measurement, rows).Deviance)) is [var odd, ..])
        {
            string scale = odd.ScaleRow < 0 ? "" : $" with a noise of {Wording.Show(rows[odd.ScaleRow])}";
            return $"With {at}, the model gives {system.Problem.Observables[odd.Observable].Name} = {Wording.Show(rows[odd.Row])}{scale} at t = {Wording.Show(odd.Time)}, which its noise model cannot compare with the data.";
        }

        return $"With {at}, the model needs more steps than a search allows, or its derivatives are not finite. Narrow the bounds, or raise the limit on steps.";
    }
}
