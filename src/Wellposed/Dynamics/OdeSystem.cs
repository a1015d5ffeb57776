using Wellposed.Solvers;

namespace Wellposed.Dynamics;

/// <summary>The course of a model in time.</summary>
/// <param name="Times">The times asked for.</param>
/// <param name="States">Each state at those times, by name.</param>
/// <param name="Observables">Each observable's formula at those times, in the problem's order.</param>
public sealed record Trajectory(IReadOnlyList<double> Times, IReadOnlyDictionary<string, double[]> States, IReadOnlyList<double[]> Observables);

/// <summary>An <see cref="OdeProblem"/>, checked and compiled. Safe on many threads.</summary>
public sealed class OdeSystem
{
    private const double MostFixedSteps = 1e8;

    private readonly Unknown[] _unknowns;
    private readonly Box _bounds;

    /// <summary>Checks and compiles a problem.</summary>
    /// <exception cref="ProblemException">A name is not defined, a bound is wrong, or a measurement cannot be used.</exception>
    public OdeSystem(OdeProblem problem, IntegratorOptions? integrator = null)
        : this(problem, integrator ?? new IntegratorOptions(), null)
    {
    }

    private OdeSystem(OdeProblem problem, IntegratorOptions integrator, CompiledModel? compiled)
    {
        (Problem, Integrator) = (problem, integrator);
        _unknowns = [.. problem.Parameters.OfType<Unknown>()];
        Compiled = compiled ?? new CompiledModel(problem, _unknowns);
        _bounds = new Box([.. _unknowns.Select(unknown => unknown.Min)], [.. _unknowns.Select(unknown => unknown.Max)]);
        SearchBounds = new Box(ToSearch(_bounds.Lower), ToSearch(_bounds.Upper));

        var measurements = new List<Measurement>();
        for (int k = 0; k < problem.Observables.Count; k++)
        {
            problem.Observables[k].Validate(problem.Start);
            for (int i = 0; i < problem.Observables[k].Times.Count; i++)
            {
                measurements.Add(new Measurement(problem.Observables[k].Times[i], k, i, measurements.Count));
            }
        }

        Measurements = [.. measurements];
        Array.Sort([.. measurements.Select(measurement => measurement.Time)], Measurements);
        LastTime = Measurements.Length > 0 ? Measurements[^1].Time : problem.Start;
        if (Integrator.Method == IntegratorMethod.Rk4 && !(Integrator.Step > 0 && (LastTime - problem.Start) / Integrator.Step <= MostFixedSteps))
        {
            throw new ProblemException("method.step", $"A step of {Wording.Show(Integrator.Step)} is too short: at most {Wording.Show(MostFixedSteps)} steps may span the data.");
        }
    }

    /// <summary>The problem.</summary>
    public OdeProblem Problem { get; }

    /// <summary>The settings of the integration.</summary>
    public IntegratorOptions Integrator { get; }

    /// <summary>The parameters to estimate. Every list of their values is in this order.</summary>
    public IReadOnlyList<Unknown> Unknowns => _unknowns;

    internal CompiledModel Compiled { get; }

    /// <summary>The bounds on what solvers see: the unknowns, or their natural logarithms.</summary>
    internal Box SearchBounds { get; }

    /// <summary>In the order of time.</summary>
    internal Measurement[] Measurements { get; }

    internal double LastTime { get; }

    /// <summary>Solves the forward problem.</summary>
    /// <param name="unknowns">A value for each unknown.</param>
    /// <param name="times">Times from the start on, in any order.</param>
    /// <exception cref="ProblemException">The model cannot be integrated that far.</exception>
    public Trajectory Simulate(ReadOnlySpan<double> unknowns, IReadOnlyList<double> times)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(unknowns.Length, _unknowns.Length, nameof(unknowns));
        if (times.Any(time => !(time >= Problem.Start && double.IsFinite(time))))
        {
            throw new ProblemException("start", $"All times must be finite, and none before start = {Wording.Show(Problem.Start)}.");
        }

        double[][] states = [.. Problem.Model.States.Select(_ => new double[times.Count])];
        double[][] outputs = [.. Problem.Observables.Select(_ => new double[times.Count])];
        int[] order = [.. Enumerable.Range(0, times.Count)];
        Array.Sort([.. times], order);
        var simulation = new Simulation(this, Integrator);
        simulation.Begin(unknowns, times.Count > 0 ? times[order[^1]] : Problem.Start, sensitivities: false);
        foreach (int k in order)
        {
            if (!simulation.TryAdvance(times[k]))
            {
                throw new ProblemException("model", $"The model cannot be integrated: {simulation.Failure}.");
            }

            for (int i = 0; i < states.Length; i++)
            {
                states[i][k] = simulation.State[i];
            }

            for (int i = 0; i < outputs.Length; i++)
            {
                outputs[i][k] = simulation.Output(i);
            }
        }

        return new Trajectory(times, Problem.Model.States.Zip(states).ToDictionary(), outputs);
    }

    /// <summary>
    /// The weighted residuals, observable by observable, with their Jacobian from forward sensitivities; for one thread.
    /// A logarithmic unknown appears as its natural logarithm.
    /// </summary>
    public ILeastSquaresProblem CreateLeastSquares() => ResidualsAt(Integrator);

    /// <summary>The sum of their squares, with its gradient from the adjoint equation; for one thread.</summary>
    public IObjective CreateAdjointObjective() => new AdjointObjective(this, Integrator);

    /// <summary>The same observables with other measurements, without compiling again.</summary>
    internal OdeSystem WithData(IReadOnlyList<Observable> observables) => new(Problem with { Observables = observables }, Integrator, Compiled);

    /// <summary>The same problem integrated another way, without compiling again.</summary>
    internal OdeSystem With(IntegratorOptions integrator) => new(Problem, integrator, Compiled);

    /// <summary>Each observable's model value at its own times.</summary>
    internal double[][] Predict(ReadOnlySpan<double> unknowns)
    {
        Trajectory course = Simulate(unknowns, Array.ConvertAll(Measurements, measurement => measurement.Time));
        double[][] values = [.. Problem.Observables.Select(observable => new double[observable.Times.Count])];
        for (int k = 0; k < Measurements.Length; k++)
        {
            values[Measurements[k].Observable][Measurements[k].Index] = course.Observables[Measurements[k].Observable][k];
        }

        return values;
    }

    internal ILeastSquaresProblem ResidualsAt(IntegratorOptions integrator)
    {
        var residuals = new OdeResiduals(this, integrator);
        return residuals.HasJacobian ? residuals : new DifferencedProblem(residuals, 0.1 * Math.Cbrt(integrator.Tolerance));
    }

    internal double[] ToSearch(ReadOnlySpan<double> values) => [.. values.ToArray().Select((value, j) => _unknowns[j].ToSearch(value))];

    internal double[] FromSearch(ReadOnlySpan<double> point)
    {
        double[] values = new double[point.Length];
        FromSearch(point, values);
        return values;
    }

    internal void FromSearch(ReadOnlySpan<double> point, Span<double> values)
    {
        for (int j = 0; j < point.Length; j++)
        {
            values[j] = _unknowns[j].FromSearch(point[j]);
        }
    }

    /// <summary>The derivative of an unknown by its search coordinate.</summary>
    internal double SearchSlope(int unknown, double value) => _unknowns[unknown].Logarithmic ? value : 1;

    internal double TypicalSize(int unknown, double value) => _unknowns[unknown].Logarithmic && value > 0 ? value : _bounds.TypicalSize(unknown, value);
}
