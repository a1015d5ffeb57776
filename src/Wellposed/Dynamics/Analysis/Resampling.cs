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

    public static double Quantile(IEnumerable<double> values, double share)
    {
        double[] sorted = [.. values.Where(double.IsFinite).Order()];
        double at = Math.Clamp((share * (sorted.Length + 1)) - 1, 0, Math.Max(0, sorted.Length - 1));
        return sorted is [] ? double.NaN : double.Lerp(sorted[(int)at], sorted[(int)Math.Ceiling(at)], at % 1);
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
        return
        [
            .. ahead
                .Predict(estimate)
                .Select(
                    (best, k) =>
                    {
                        double[] Edge(double share, bool noisy) =>
                            [
                                .. Enumerable
                                    .Range(k * ForecastPoints, ForecastPoints)
                                    .Select(row =>
                                        Quantile(
                                            drawn
                                                .Where(one => one.Rows is not [])
                                                .SelectMany(one =>
                                                    noisy ? Enumerable.Range(0, 8).Select(repeat => one.Data[(repeat * count) + row]) : [one.Rows[row]]
                                                ),
                                            share
                                        )
                                    ),
                            ];
                        return new Forecast(
                            ahead.Problem.Observables[k].Times,
                            best,
                            Edge(0.025, false),
                            Edge(0.975, false),
                            Edge(0.025, true),
                            Edge(0.975, true)
                        );
                    }
                ),
        ];
    }

    // A noise level that is itself estimated is drawn too, which turns normal intervals into Student's.
    private double Scatter(SeededRandom random) => system.HasNoiseLevel ? 1 : Math.Sqrt(squares / (2 * random.Gamma(freedom / 2.0)));
}
