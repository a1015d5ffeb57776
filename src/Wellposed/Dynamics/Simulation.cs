using System.Runtime.CompilerServices;
using Wellposed.Dynamics.Integration;
using Wellposed.Expressions;
using Wellposed.Numerics;

namespace Wellposed.Dynamics;

/// <summary>Integrates a compiled model forward, from one output time to the next. One thread's workspace; does not allocate.</summary>
internal sealed class Simulation
{
    private const int StepsAcrossPulses = 2000;

    private readonly OdeSystem _system;
    private readonly CompiledModel _model;
    private readonly Kernel _outputKernel;
    private readonly Stepper _stepper;
    private readonly double[] _prelude;
    private readonly double[] _scratch;
    private readonly double[] _scales;
    private readonly double[] _state;
    private readonly double[] _outputs;
    private readonly double[] _jump;
    private readonly double[] _ratesAfter;
    private double _end;
    private double _stretchEnd;
    private int _switch;

    public Simulation(OdeSystem system, IntegratorOptions options)
    {
        (_system, _model, _outputKernel) = (system, system.Compiled, system.Compiled.OutputKernel);
        int blocks = Kernel.BlocksFor(system.Unknowns.Count);
        Constants = new double[_model.Constants.Length(blocks)];
        Rates = new RightHandSide(_model.RateKernel, _model.States, Constants, blocks);
        _stepper = options.Method == IntegratorMethod.Rk4 ? new ClassicRungeKutta(Rates, options.Step) : new DormandPrince(Rates, options);
        (_prelude, _scratch) = (new double[_model.Prelude.OutputCount], new double[_model.Prelude.ScratchLength]);
        _scales = new double[system.Unknowns.Count];
        _outputs = new double[_model.Outputs.Length(blocks)];
        (_state, _jump, _ratesAfter) = (new double[Rates.Capacity], new double[Rates.Capacity], new double[Rates.Capacity]);
    }

    public double[] Constants { get; }

    public RightHandSide Rates { get; }

    /// <summary>Called after each step. While it is set, steps end on the output times.</summary>
    public Action<Stepper>? StepTaken { get; set; }

    /// <summary>Called at each switch with its constant's index and the fall of the rates across it.</summary>
    public Action<int, double[]>? SwitchCrossed { get; set; }

    /// <summary>The states at the time last reached.</summary>
    public ReadOnlySpan<double> State => _state.AsSpan(0, _model.States.Count);

    /// <summary>Why the last advance failed.</summary>
    public string Failure => $"at t = {Wording.Show(_stepper.Time)} {_stepper.Failure}";

    public double Output(int index) => _outputs[index];

    public double OutputSlope(int index, int unknown) => _outputs[_model.Outputs.Index(index, unknown)] / _scales[unknown];

    public double ConstantSlope(int index, int unknown) => Constants[_model.Constants.Index(index, unknown)] / _scales[unknown];

    /// <summary>Sets the initial state for these values of the unknowns. No later advance may pass <paramref name="end"/>.</summary>
    public void Begin(ReadOnlySpan<double> unknowns, double end, bool sensitivities, int leastSteps = 0)
    {
        LoadConstants(unknowns);
        Rates.Blocks = sensitivities ? Kernel.BlocksFor(unknowns.Length) : 0;
        Array.Clear(_stepper.State);
        for (int i = 0; i < _model.States.Count; i++)
        {
            _stepper.State[i] = Constants[i];
            for (int j = 0; sensitivities && j < unknowns.Length; j++)
            {
                _stepper.State[_model.States.Index(i, j)] = Constants[_model.Constants.Index(i, j)];
            }
        }

        double start = _system.Problem.Start;
        _end = end;
        _stepper.LongestStep = (end - start) / Math.Max(leastSteps, _model.Switches.HasUnplacedPulses ? StepsAcrossPulses : 1);
        _stepper.Begin(start);
        PlanStretch();
        _stepper.Restart(_stretchEnd);
    }

    /// <summary>Moves to a time, no earlier than the last one, and computes the outputs there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryAdvance(double time)
    {
        while (_stepper.Time < time && _model.States.Count > 0)
        {
            if (_stepper.Time == _stretchEnd)
            {
                CrossSwitch();
            }

            if (!_stepper.TryStep(StepTaken is null ? _stretchEnd : Math.Min(time, _stretchEnd)))
            {
                return false;
            }

            StepTaken?.Invoke(_stepper);
        }

        if (time >= _stepper.Time)
        {
            _stepper.State.CopyTo(_state, 0);
        }
        else
        {
            _stepper.Interpolate(time, _state);
        }

        _outputKernel.Run(time, _state, Constants, _outputs, Rates.Blocks);
        return true;
    }

    // Lanes carry the response to a relative change of each unknown, which keeps them in the states' units.
    private void LoadConstants(ReadOnlySpan<double> unknowns)
    {
        int count = _model.Constants.Count;
        _model.Prelude.Evaluate(unknowns, _prelude, _scratch);
        _prelude.AsSpan(0, count).CopyTo(Constants);
        for (int j = 0; j < unknowns.Length; j++)
        {
            _scales[j] = _system.TypicalSize(j, unknowns[j]);
        }

        for (int k = 0; k < _model.PreludeSlopes.Length; k++)
        {
            (int constant, int unknown) = _model.PreludeSlopes[k];
            Constants[_model.Constants.Index(constant, unknown)] = _prelude[count + k] * _scales[unknown];
        }
    }

    private void PlanStretch()
    {
        _stretchEnd = _end;
        for (int k = _model.States.Count; k < _model.States.Count + _model.Switches.Times.Count; k++)
        {
            if (Constants[k] > _stepper.Time && Constants[k] < _stretchEnd)
            {
                (_stretchEnd, _switch) = (Constants[k], k);
            }
        }

        Rates.Confine(_stepper.Time, _stretchEnd);
    }

    // A switch that comes later by dτ leaves the states changed by (rates before - rates after) dτ.
    private void CrossSwitch()
    {
        int crossed = _switch;
        Rates.Evaluate(_stepper.Time, _stepper.State, _jump);
        PlanStretch();
        Rates.Evaluate(_stepper.Time, _stepper.State, _ratesAfter);
        Vectors.Subtract(_jump, _ratesAfter, _jump);
        for (int j = 0; Rates.Blocks > 0 && j < _scales.Length; j++)
        {
            double delay = Constants[_model.Constants.Index(crossed, j)];
            for (int i = 0; i < _model.States.Count; i++)
            {
                _stepper.State[_model.States.Index(i, j)] += _jump[i] * delay;
            }
        }

        SwitchCrossed?.Invoke(crossed, _jump);
        _stepper.Restart(_stretchEnd);
    }
}
