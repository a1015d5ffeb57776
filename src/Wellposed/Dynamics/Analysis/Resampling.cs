using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Dynamics.Analysis;

/// <summary>One observable's course to the forecast's end, with 95% bands from the bootstrap.</summary>
/// <param name="Times">The times.</param>
/// <param name="Best">The best fit.</param>
/// <param name="Low">The lower edge of the band for the curve itself.</param>
/// <param name="High">Its upper edge.</param>
/// <param name="DataLow">The lower edge of the band for new measurements, which adds their noise.</param>
/// <param name="DataHigh">Its upper edge.</param>
public sealed record Forecast(
    IReadOnlyList<double> Times,
    IReadOnlyList<double> Best,
    IReadOnlyList<double> Low,
    IReadOnlyList<double> High,
    IReadOnlyList<double> DataLow,
    IReadOnlyList<double> DataHigh
);

/// <summary>The parametric bootstrap, and forecasts from it.</summary>
/// <param name="system">The fitted problem.</param>
/// <param name="estimate">Its unknowns.</param>
/// <param name="squares">Its sum of squares.</param>
/// <param name="freedom">That sum's degrees of freedom.</param>
/// <param name="seed">Each sample has its own stream.</param>
internal sealed class Resampling(OdeSystem system, double[] estimate, double squares, int freedom, long seed)
{
    private const int ForecastPoints = 121;

    /// <summary>The ends of the middle 95% of the finite values.</summary>
    public static (double Low, double High) Interval(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(double.IsFinite).Order()];
        return sorted is [] ? (double.NaN, double.NaN) : (Quantile(0.025), Quantile(0.975));

        double Quantile(double share)
        {
            double at = Math.Clamp((share * (sorted.Length + 1)) - 1, 0, sorted.Length - 1);
            return double.Lerp(sorted[(int)at], sorted[(int)Math.Ceiling(at)], at % 1);
        }
    }

    /// <summary>The estimates for data drawn from the fitted model; those that fail are left out.</summary>
    public double[][] Refit(int count, Func<OdeSystem, SolverResult> descend, TaskPlan plan)
    {
        double[] rows = system.PredictRows(estimate);
        return
        [
            .. plan.Map("bootstrap", count, sample =>
                {
                    var random = new SeededRandom(seed, 1000 + sample);
                    SolverResult result = descend(system.WithData(system.Draw(rows, Scatter(random), random)));
                    return result.Status == SolverStatus.Failed ? [] : system.FromSearch(result.Estimate);
                })
                .OfType<double[]>()
                .Where(sample => sample is not []),
        ];
    }

    public Forecast[] Forecasts(double until, double[][] samples, int threads)
    {
        OdeSystem ahead = system.WithData([
            .. system.Problem.Observables.Select(observable =>
                observable.At(
                    Spacing.Even(system.Problem.Start + observable.Interval, Math.Max(until, system.Problem.Start + observable.Interval), ForecastPoints)
                )
            ),
        ]);
        var drawn = new (double[] Rows, double[] Data)[samples.Length];
        Workers.For(samples.Length, threads, k =>
        {
            double[] rows = new double[ahead.RowCount];
            var random = new SeededRandom(seed, -1 - k);
            drawn[k] = new OdePredictions(ahead, ahead.Integrator with { Tolerance = Math.Max(1e-7, ahead.Integrator.Tolerance) }).TryPredict(
                samples[k],
                rows,
                [],
                explain: false
            )
                ? (rows, [.. Enumerable.Range(0, 8).SelectMany(_ => ahead.Draw(rows, Scatter(random), random)).SelectMany(observable => observable.Values)])
                : ([], []);
        });
        int count = ahead.Measurements.Length;
        (double[] Rows, double[] Data)[] solved = Array.FindAll(drawn, one => one.Rows is not []);
        return [.. ahead.Predict(estimate).Select(WithBands)];

        Forecast WithBands(double[] best, int observable)
        {
            IEnumerable<int> own = Enumerable.Range(observable * ForecastPoints, ForecastPoints);
            (double Low, double High)[] curve = [.. own.Select(row => Interval(solved.Select(one => one.Rows[row])))];
            (double Low, double High)[] data =
            [
                .. own.Select(row => Interval(solved.SelectMany(one => Enumerable.Range(0, 8).Select(repeat => one.Data[(repeat * count) + row])))),
            ];
            return new Forecast(
                ahead.Problem.Observables[observable].Times,
                best,
                [.. curve.Select(band => band.Low)],
                [.. curve.Select(band => band.High)],
                [.. data.Select(band => band.Low)],
                [.. data.Select(band => band.High)]
            );
        }
    }

    // A noise level that is itself estimated is drawn too, which turns normal intervals into Student's.
    private double Scatter(SeededRandom random) => system.HasNoiseLevel ? 1 : Math.Sqrt(squares / (2 * random.Gamma(freedom / 2.0)));
}
