using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.FirstKind;

/// <summary>The equation A z = h.</summary>
/// <param name="Operator">A.</param>
/// <param name="Data">h.</param>
public sealed record LinearProblem(ILinearOperator Operator, double[] Data)
{
    /// <summary>Quadrature weights w, so that ‖z‖² = Σ w z²; by default 1.</summary>
    public double[]? Weights { get; init; }

    /// <summary>The same for the data. The dual methods use each; the others use their mean, as suits even noise.</summary>
    public double[]? DataWeights { get; init; }

    /// <summary>The rising positions of the first unknowns, for derivatives; by default all, at 0, 1, 2, ...</summary>
    public double[]? Nodes { get; init; }

    /// <summary>Bounds on z.</summary>
    public Box? Bounds { get; init; }

    internal bool IsBounded => Bounds is { IsFree: false };

    /// <summary>The norm of a vector of unknowns.</summary>
    internal double Norm(double[] z) => Math.Sqrt(z.Index().Sum(entry => (Weights?[entry.Index] ?? 1) * entry.Item * entry.Item));

    internal double[] Apply(double[] z)
    {
        double[] image = new double[Operator.Rows];
        Operator.Apply(z, image);
        return image;
    }

    internal void Validate()
    {
        if (Data.Length != Operator.Rows)
        {
            throw new ProblemException(
                "data.file",
                $"The matrix has {Wording.Count(Operator.Rows, "row")} and {Wording.Count(Operator.Columns, "column")}, but there are {Wording.Count(Data.Length, "data value")}.{(Data.Length == Operator.Columns ? " Is it transposed?" : "")}"
            );
        }

        if (!Vectors.AllFinite(Data) || (Operator is DenseMatrix dense && !Vectors.AllFinite(dense.Values)))
        {
            throw new ProblemException("data", "The matrix and the data must hold only finite numbers.");
        }

        if (
            (Weights?.Length ?? Operator.Columns) != Operator.Columns
            || (Bounds?.Count ?? Operator.Columns) != Operator.Columns
            || Nodes?.Length > Operator.Columns
            || (DataWeights?.Length ?? Data.Length) != Data.Length
            || Array.Exists([.. Weights ?? [], .. DataWeights ?? []], weight => !(weight > 0))
        )
        {
            throw new ProblemException("unknown", "There must be one positive weight, and one pair of bounds, for each unknown.");
        }
    }
}
