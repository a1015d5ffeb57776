using System.Runtime.CompilerServices;
using Wellposed.Expressions;

namespace Wellposed.Dynamics.Integration;

/// <summary>The rates of a model, with or without sensitivities, over one stretch of time that holds no switch.</summary>
internal sealed class RightHandSide(Kernel kernel, LaneLayout layout, double[] constants, int mostBlocks)
{
    private double _earliest;
    private double _latest;

    public LaneLayout Layout { get; } = layout;

    /// <summary>The length of a state with all its sensitivities.</summary>
    public int Capacity { get; } = layout.Length(mostBlocks);

    /// <summary>The blocks of sensitivities being integrated; 0 for the states alone.</summary>
    public int Blocks { get; set; }

    public int Length => Layout.Length(Blocks);

    /// <summary>Keeps the time just inside these limits, so that a switch at either one is seen from this side.</summary>
    public void Confine(double from, double to)
    {
        double margin = Math.Min(1e-14 * Math.Max(Math.Abs(from), Math.Abs(to)), (to - from) / 2);
        (_earliest, _latest) = (from + margin, to - margin);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Confined(double time) => time < _earliest ? _earliest : time > _latest ? _latest : time;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Evaluate(double time, ReadOnlySpan<double> state, Span<double> rates) => kernel.Run(Confined(time), state, constants, rates, Blocks);
}
