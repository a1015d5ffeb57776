using System.Runtime.CompilerServices;
using Wellposed.Solvers;

namespace Wellposed.Dynamics;

/// <summary>One measurement: its time, its observable, its place in that observable and its place among the residuals.</summary>
internal readonly record struct Measurement(double Time, int Observable, int Index, int Row);

/// <summary>The misfit of a model to its data over the search coordinates, with the Jacobian from forward sensitivities.</summary>
internal sealed class OdeResiduals(OdeSystem system, IntegratorOptions options) : ILeastSquaresProblem
{
    private readonly Simulation _simulation = new(system, options);
    private readonly double[] _values = new double[system.Unknowns.Count];

    public Box Bounds => system.SearchBounds;

    public int ResidualCount => system.Measurements.Length;

    public bool HasJacobian => !system.Compiled.Switches.HidesSensitivities;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryEvaluate(ReadOnlySpan<double> point, Span<double> residuals, Span<double> jacobian)
    {
        system.FromSearch(point, _values);
        _simulation.Begin(_values, system.LastTime, sensitivities: !jacobian.IsEmpty);
        double reached = double.NaN;
        foreach (Measurement measurement in system.Measurements)
        {
            if (measurement.Time != reached && !_simulation.TryAdvance(reached = measurement.Time))
            {
                return false;
            }

            (double residual, double slope) = system.Problem.Observables[measurement.Observable].Compare(measurement.Index, _simulation.Output(measurement.Observable));
            if (!double.IsFinite(residuals[measurement.Row] = residual))
            {
                return false;
            }

            for (int j = 0; !jacobian.IsEmpty && j < _values.Length; j++)
            {
                jacobian[(j * residuals.Length) + measurement.Row] = slope * _simulation.OutputSlope(measurement.Observable, j) * system.SearchSlope(j, _values[j]);
            }
        }

        return true;
    }
}
