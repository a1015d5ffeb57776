using Wellposed.Expressions;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.FirstKind;

/// <summary>A formula that is at most quadratic in some variables, with coefficients that may depend on the time t.</summary>
internal sealed class QuadraticFormula
{
    private readonly Formula _formula;
    private readonly IReadOnlyList<string> _names;
    private readonly Tape _tape;
    private readonly (int Row, int Column)[] _pairs;

    public QuadraticFormula(Formula formula, IReadOnlyList<string> names, bool timed)
    {
        (_formula, _names) = (formula, names);
        var graph = new ExpressionGraph();
        string[] all = [.. names, timed ? "t" : "#"];
        int[] used = [.. Enumerable.Range(0, names.Count).Where(i => formula.Variables.Contains(names[i]))];
        Node root = formula.Bind(graph, all, graph.Symbol);
        Node[] slopes = Array.ConvertAll(used, i => graph.Derivative(root, graph.Symbol(names[i])));
        _pairs = [.. used.Select(i => (i, -1)), .. used.SelectMany((column, k) => used[k..].Select(row => (row, column)))];
        Node[] outputs = [root, .. slopes, .. used.SelectMany((column, k) => graph.Derivatives(slopes[k..], graph.Symbol(names[column])))];
        _tape = new Tape([.. all.Select(graph.Symbol)], outputs);
    }

    /// <exception cref="ProblemException">The formula is not its own expansion to second order.</exception>
    public QuadraticFunction At(double time, Box? bounds = null)
    {
        int size = _names.Count;
        (double[] outputs, double[] scratch, double[] hessian, double[] linear) = (
            new double[_tape.OutputCount],
            new double[_tape.ScratchLength],
            new double[size * size],
            new double[size]
        );
        _tape.Evaluate([.. linear, time], outputs, scratch);
        foreach ((int k, (int row, int column)) in _pairs.Index())
        {
            if (column < 0)
            {
                linear[row] = outputs[k + 1];
            }
            else
            {
                hessian[(row * size) + column] = hessian[(column * size) + row] = outputs[k + 1];
            }
        }

        var function = new QuadraticFunction(new DenseMatrix(size, size, hessian), linear, outputs[0], bounds);
        double[] point = new SeededRandom(1).Normals(size);
        foreach (double factor in (ReadOnlySpan<double>)[0.3, -5, 20, -30])
        {
            Vectors.Scale(point, factor);
            _tape.Evaluate([.. point, time], outputs, scratch);
            double reach = Vectors.Norm(point);
            if (
                !(
                    Math.Abs(function.Evaluate(point, []) - outputs[0])
                    <= 1e-9 * (Math.Abs(function.Constant) + (reach * Vectors.Norm(linear)) + (reach * reach * Vectors.Norm(hessian)))
                )
            )
            {
                throw new ProblemException(_formula.Subject, $"{_formula} is not a finite quadratic in {Wording.List(_names)}.");
            }
        }

        return function;
    }

    public QuadraticFunction LinearAt(double time) =>
        At(time) is { IsLinear: true } function
            ? function
            : throw new ProblemException(_formula.Subject, $"{_formula} must be linear in {Wording.List(_names)}.");
}
