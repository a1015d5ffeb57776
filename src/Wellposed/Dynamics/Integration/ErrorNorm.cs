using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Wellposed.Dynamics.Integration;

/// <summary>
/// Measures a step's error against the size of each state. There is no absolute tolerance to tune: a state counts
/// as small once it is a millionth of its own peak, so the answer does not depend on the units.
/// </summary>
internal sealed class ErrorNorm(RightHandSide rates)
{
    private const double ShareOfOwnPeak = 1e-6;
    private const double ShareOfLargestPeak = 1e-12;

    private readonly double[] _peaks = new double[rates.Layout.Count];
    private double _floor;

    public ReadOnlySpan<double> Peaks => _peaks;

    public void Reset(ReadOnlySpan<double> state)
    {
        Array.Clear(_peaks);
        _floor = 1e-40;
        Note(state);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Note(ReadOnlySpan<double> state)
    {
        for (int i = 0; i < _peaks.Length; i++)
        {
            if (Math.Abs(state[i]) > _peaks[i])
            {
                _peaks[i] = Math.Abs(state[i]);
                _floor = Math.Max(_floor, ShareOfLargestPeak * _peaks[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Size(int index, double value) => Math.Abs(value) + (ShareOfOwnPeak * _peaks[index]) + _floor;

    /// <summary>
    /// The RMS relative error of the states, or of their sensitivities if that is larger. A sensitivity is to a
    /// relative change of an unknown, so it has its state's unit.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Measure(ReadOnlySpan<double> error, ReadOnlySpan<double> before, ReadOnlySpan<double> after)
    {
        LaneLayout layout = rates.Layout;
        int length = rates.Length;
        ref double errors = ref MemoryMarshal.GetReference(error[..length]);
        ref double values = ref MemoryMarshal.GetReference(after[..length]);
        double states = 0;
        Vector<double> sensitivities = Vector<double>.Zero;
        for (int i = 0; i < _peaks.Length; i++)
        {
            double size = Size(i, double.MaxNative(Math.Abs(before[i]), Math.Abs(after[i])));
            double share = error[i] / size;

            // Multiplying by 0 lets an infinite state spoil the sum.
            states += (share * share) + (0 * after[i]);
            for (int at = layout.Padded + (i * Vector<double>.Count); at < length; at += layout.BlockStride)
            {
                Vector<double> shares =
                    Vector.LoadUnsafe(ref errors, (nuint)at) / (Vector.Abs(Vector.LoadUnsafe(ref values, (nuint)at)) + new Vector<double>(size));
                sensitivities += shares * shares;
            }
        }

        return Math.Sqrt(Math.Max(states, Vector.Sum(sensitivities) / Math.Max(1, rates.Blocks * Vector<double>.Count)) / Math.Max(1, _peaks.Length));
    }
}
