using Wellposed.Expressions;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.FirstKind;

/// <summary>∫ running(x, u, t) dt + final(x(T)), both at most quadratic.</summary>
internal sealed record Functional(Formula Running, Formula Final);

/// <summary>A linear system x′ = F(t) x + B(t) u + c(t) to be steered, with its cost and constraints.</summary>
internal sealed record ControlProblem(
    string[] States,
    Formula[] Rates,
    double[] Initial,
    string[] Controls,
    Box ControlBounds,
    double End,
    int Steps,
    Functional Cost
)
{
    /// <summary>Linear, and to be 0.</summary>
    public Functional[] Equalities { get; init; } = [];

    /// <summary>Convex, and to be at most 0.</summary>
    public Functional[] Inequalities { get; init; } = [];
}

/// <summary>
/// Optimal control as a convex program in controls that are constant over each step. States come from Runge-Kutta half steps
/// and integrals from Simpson's rule. The unknowns are the controls of the first step, then of the second, and so on.
/// </summary>
internal sealed class OptimalControl
{
    private readonly ControlProblem _problem;
    private readonly int _states;
    private readonly int _controls;
    private readonly int _size;
    private readonly double _step;

    // At every quarter step: the rates, and each functional's integrand. The cost comes first.
    private readonly QuadraticFunction[][] _rates;
    private readonly QuadraticFunction[][] _running;
    private readonly QuadraticFunction[] _final;

    // At every half step, each state as a row of coefficients of the unknowns, with the constant last.
    private readonly double[][][] _maps;

    public OptimalControl(ControlProblem problem)
    {
        (_problem, _states, _controls, _size, _step) = (
            problem,
            problem.States.Length,
            problem.Controls.Length,
            problem.Steps * problem.Controls.Length,
            problem.End / problem.Steps
        );
        string[] names = [.. problem.States, .. problem.Controls];
        double[] times = Spacing.Even(0, problem.End, (4 * problem.Steps) + 1);
        Functional[] functionals = [problem.Cost, .. problem.Equalities, .. problem.Inequalities];
        _rates = [.. problem.Rates.Select(rate => Array.ConvertAll(times, new QuadraticFormula(rate, names, timed: true).LinearAt))];
        _running =
        [
            .. functionals
                .Select(functional => new QuadraticFormula(functional.Running, names, timed: true))
                .Select((formula, k) => Array.ConvertAll(times, t => IsEquality(k) ? formula.LinearAt(t) : formula.At(t))),
        ];
        _final =
        [
            .. functionals.Select(
                (functional, k) =>
                    new QuadraticFormula(functional.Final, problem.States, timed: true) is var formula && IsEquality(k)
                        ? formula.LinearAt(problem.End)
                        : formula.At(problem.End)
            ),
        ];
        _maps = MapStates();
        QuadraticFunction[] parts = [.. functionals.Select((_, k) => Assemble(k))];
        QuadraticFunction[] equalities = parts[1..(1 + problem.Equalities.Length)];
        Program = new ConvexProgram(parts[0])
        {
            Equalities = equalities.Length == 0 ? null : DenseMatrix.FromRows([.. equalities.Select(part => part.Linear)]),
            Targets = [.. equalities.Select(part => -part.Constant)],
            Inequalities = parts[(1 + equalities.Length)..],
        };
    }

    public ConvexProgram Program { get; }

    /// <summary>The states after so many half steps.</summary>
    public double[] StateAt(int half, double[] controls) => Array.ConvertAll(_maps[half], row => Vectors.Dot(row.AsSpan(0, _size), controls) + row[_size]);

    /// <summary>
    /// Pontryagin's condition, checked apart from the program: the adjoint ψ′ = -∂H/∂x is integrated backwards, and ∂H/∂u must
    /// vanish wherever a control is free to follow it. Returns the largest such slope over the largest of the terms in it.
    /// </summary>
    public double PontryaginGap(double[] controls, IReadOnlyList<double> multipliers)
    {
        double[] weights = [1, .. multipliers];
        double[] psi = Gradient(_final, weights, StateAt(2 * _problem.Steps, controls));
        (double gap, double size) = (0, 0);
        for (int step = _problem.Steps - 1; step >= 0; step--)
        {
            double[] u = controls[(step * _controls)..((step + 1) * _controls)];
            double[] first = Slopes(2, psi);
            double[] second = Slopes(1, Ahead(psi, first, _step / 2));
            double[] third = Slopes(1, Ahead(psi, second, _step / 2));
            double[] fourth = Slopes(0, Ahead(psi, third, _step));
            double[] mean = [.. first.Select((value, i) => (value + (2 * (second[i] + third[i])) + fourth[i]) / 6)];
            psi = Ahead(psi, mean, _step);
            for (int j = 0; j < _controls; j++)
            {
                double slope = mean[_states + j];
                gap = Math.Max(gap, u[j] == (slope > 0 ? _problem.ControlBounds.Lower[j] : _problem.ControlBounds.Upper[j]) ? 0 : Math.Abs(slope));
            }

            // The gradient of H = Σ weight · running + ψ · rates by states and controls.
            double[] Slopes(int half, double[] adjoint)
            {
                (double[] point, int quarter) = ([.. StateAt((2 * step) + half, controls), .. u], (4 * step) + (2 * half));
                double[] own = Gradient([.. _running.Select(all => all[quarter])], weights, point);
                double[] carried = Gradient([.. _rates.Select(all => all[quarter])], adjoint, point);
                size = Math.Max(
                    size,
                    Math.Max(Vectors.MaxAbs(Gradient([_running[0][quarter]], [1], point).AsSpan(_states)), Vectors.MaxAbs(carried.AsSpan(_states)))
                );
                return Ahead(own, carried, 1);
            }
        }

        return size > 0 ? gap / size : 0;
    }

    private static double[] Ahead(double[] from, double[] slope, double length) => [.. from.Select((value, i) => value + (length * slope[i]))];

    private static double[] Gradient(QuadraticFunction[] functions, double[] weights, double[] point)
    {
        (double[] sum, double[] one) = (new double[point.Length], new double[point.Length]);
        foreach ((QuadraticFunction function, double weight) in functions.Zip(weights))
        {
            function.Evaluate(point, one);
            Vectors.AddScaled(sum, weight, one);
        }

        return sum;
    }

    private bool IsEquality(int functional) => functional >= 1 && functional <= _problem.Equalities.Length;

    private double[][] WithControls(double[][] states, int step) =>
        [
            .. states,
            .. Enumerable.Range(step * _controls, _controls).Select(index => Array.ConvertAll([.. Enumerable.Range(0, _size + 1)], i => i == index ? 1.0 : 0)),
        ];

    private double[] Compose(ReadOnlySpan<double> coefficients, double[][] rows, double constant)
    {
        double[] sum = new double[_size + 1];
        sum[_size] = constant;
        for (int k = 0; k < rows.Length; k++)
        {
            Vectors.AddScaled(sum, coefficients[k], rows[k]);
        }

        return sum;
    }

    private double[][][] MapStates()
    {
        List<double[][]> maps =
        [
            [.. _problem.Initial.Select(value => Compose([], [], value))],
        ];
        for (int half = 0; half < 2 * _problem.Steps; half++)
        {
            (double[][] now, double h) = (maps[^1], _step / 2);
            double[][] first = Rates(0, now);
            double[][] second = Rates(1, Moved(first, h / 2));
            double[][] third = Rates(1, Moved(second, h / 2));
            double[][] fourth = Rates(2, Moved(third, h));
            maps.Add([.. now.Select((row, i) => Compose([1, h / 6, h / 3, h / 3, h / 6], [row, first[i], second[i], third[i], fourth[i]], 0))]);

            double[][] Moved(double[][] slopes, double length) => [.. now.Select((row, i) => Compose([1, length], [row, slopes[i]], 0))];

            double[][] Rates(int quarter, double[][] states)
            {
                double[][] rows = WithControls(states, half / 2);
                return [.. _rates.Select(all => all[(2 * half) + quarter]).Select(rate => Compose(rate.Linear, rows, rate.Constant))];
            }
        }

        return
            Vectors.AllFinite([.. maps[^1].SelectMany(row => row)])
            && _rates.Index().All(rate => rate.Item.All(at => _step * Math.Abs(at.Linear[rate.Index]) < 4))
            ? [.. maps]
            : throw new ProblemException("steps", "The system changes too fast for steps this long; raise their number.");
    }

    private QuadraticFunction Assemble(int functional)
    {
        // The function is ½ yᵀ M y in y = (unknowns, 1).
        int width = _size + 1;
        double[] form = new double[width * width];
        for (int step = 0; step < _problem.Steps; step++)
        {
            for (int half = 0; half <= 2; half++)
            {
                Add(_running[functional][(4 * step) + (2 * half)], WithControls(_maps[(2 * step) + half], step), (half == 1 ? 4 : 1) * _step / 6);
            }
        }

        Add(_final[functional], _maps[^1], 1);
        double[] hessian = [.. Enumerable.Range(0, _size * _size).Select(at => form[(at / _size * width) + (at % _size)])];
        double[] linear = [.. Enumerable.Range(0, _size).Select(j => (form[(j * width) + _size] + form[(_size * width) + j]) / 2)];
        Box bounds = _problem.ControlBounds;
        return new QuadraticFunction(
            new DenseMatrix(_size, _size, hessian),
            linear,
            form[^1] / 2,
            new Box([.. linear.Select((_, i) => bounds.Lower[i % _controls])], [.. linear.Select((_, i) => bounds.Upper[i % _controls])])
        );

        void Add(QuadraticFunction part, double[][] rows, double weight)
        {
            Vectors.AddScaled(form.AsSpan(_size * width), 2 * weight, Compose(part.Linear, rows, part.Constant));
            for (int k = 0; k < rows.Length; k++)
            {
                double[] curved = Compose(part.Hessian.Column(k), rows, 0);
                if (Vectors.MaxAbs(curved) == 0)
                {
                    continue;
                }

                for (int j = 0; j < width; j++)
                {
                    if (rows[k][j] != 0)
                    {
                        Vectors.AddScaled(form.AsSpan(j * width, width), weight * rows[k][j], curved);
                    }
                }
            }
        }
    }
}
