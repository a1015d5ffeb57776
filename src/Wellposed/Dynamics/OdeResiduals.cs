using System.Runtime.CompilerServices;
using Wellposed.Solvers;

namespace Wellposed.Dynamics;

/// <summary>The misfit of a model to its data over the search coordinates. Its rows are the measurements, the noise's scales and the priors.</summary>
internal sealed class OdeResiduals(OdeSystem system, ILeastSquaresProblem predictions) : ILeastSquaresProblem, IOwnCost
{
    public Box Bounds => system.SearchBounds;

    public int ResidualCount => system.RowCount;

    public bool HasJacobian => true;

    public double? Cost { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryEvaluate(ReadOnlySpan<double> point, Span<double> residuals, Span<double> jacobian)
    {
        if (!predictions.TryEvaluate(point, residuals, jacobian))
        {
            return false;
        }

        (int rows, double cost) = (residuals.Length, 0);
        foreach (Measurement measurement in system.Measurements)
        {
            (Observable observable, int row) = (system.Problem.Observables[measurement.Observable], measurement.Row);
            Likelihood term =
                system.UsesLikelihood ? system.Term(measurement, residuals)
                : observable.Compare(measurement.Index, residuals[row]) is var (residual, slope) ? new(0, residual, residual, slope, 0, 0, 0)
                : default;
            (residuals[row], cost) = (term.Residual, cost + term.Deviance + (0 * term.Residual));
            for (int at = 0; at < jacobian.Length; at += rows)
            {
                jacobian[at + row] *= term.ByModel;
            }

            if (observable.Scale is not null)
            {
                residuals[measurement.ScaleRow] = term.Second;
                for (int at = 0; at < jacobian.Length; at += rows)
                {
                    jacobian[at + row] += term.ByScale * jacobian[at + measurement.ScaleRow];
                    jacobian[at + measurement.ScaleRow] *= term.SecondByScale;
                }
            }
        }

        for (int j = 0, row = rows; j < point.Length; j++)
        {
            if (system.Unknowns[j] is { Prior: { } prior } unknown)
            {
                double value = unknown.FromSearch(point[j]);
                (double part, residuals[--row], double slope) = prior.At(value);
                cost += part;
                if (!jacobian.IsEmpty)
                {
                    jacobian[(j * rows) + row] = slope * system.SearchSlope(j, value);
                }
            }
        }

        Cost = system.UsesLikelihood ? cost : null;
        return double.IsFinite(cost);
    }
}
