using System.Numerics;
using System.Runtime.CompilerServices;
using Wellposed.Numerics;

namespace Wellposed.Streaming.Radar;

/// <summary>One thread's forward model and its derivatives. Arrays are padded to whole vectors.</summary>
internal sealed class RadarOperator
{
    private readonly RadarBasis _basis;
    private readonly int _count;
    private readonly double _turn;
    private readonly double[] _pulse;
    private readonly double[] _inverseSquares;
    private readonly double[] _phase;
    private readonly double[] _echo;
    private readonly double[] _byPhase;
    private readonly double[] _source;

    public RadarOperator(RadarBasis basis)
    {
        (_basis, _count, _turn, _pulse) = (basis, basis.Geometry.Count, basis.Geometry.Gamma * basis.Geometry.Spacing, [.. basis.Geometry.Pulse]);
        int padded = (_count + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
        _inverseSquares = [.. Enumerable.Range(0, padded).Select(i => 1e-6 / Math.Pow(basis.Geometry.Range(i), 2))];
        (Density, Ratio, _phase, _echo, _byPhase, _source) = (
            new double[padded],
            new double[padded],
            new double[padded],
            new double[padded],
            new double[padded],
            new double[padded + _pulse.Length]
        );
    }

    /// <summary>Ne at the last point, m⁻³.</summary>
    public double[] Density { get; }

    /// <summary>Te/Ti at the last point.</summary>
    public double[] Ratio { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(ReadOnlySpan<double> point, Span<double> power)
    {
        Array.Clear(Density);
        Array.Fill(Ratio, 1);
        for (int j = 0; j < RadarBasis.Unknowns; j++)
        {
            (int first, double[] values) = Column(j);
            Vectors.AddScaled((j < RadarBasis.Size ? Density : Ratio).AsSpan(first, values.Length), point[j], values);
        }

        for (int i = 0; i < Density.Length; i += Vector<double>.Count)
        {
            Vector.Exp(new Vector<double>(Density, i)).CopyTo(Density, i);
        }

        double sum = 0;
        for (int i = 1; i < _count; i++)
        {
            _phase[i] = sum += _turn * (Density[i - 1] + Density[i]);
        }

        // The phase is doubled: cos² φ = (1 + cos 2φ) / 2.
        for (int i = 0; i < Density.Length; i += Vector<double>.Count)
        {
            (Vector<double> sin, Vector<double> cos) = Vector.SinCos(new Vector<double>(_phase, i));
            Vector<double> envelope =
                new Vector<double>(Density, i) * new Vector<double>(_inverseSquares, i) / (Vector<double>.One + new Vector<double>(Ratio, i));
            (0.5 * envelope * (Vector<double>.One + cos)).CopyTo(_echo, i);
            (-_turn * envelope * sin).CopyTo(_byPhase, i);
        }

        _echo.CopyTo(_source, _pulse.Length);
        Smear(0, _count, power);
    }

    /// <summary>The power's derivative by one unknown, at the last point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Derivative(int unknown, Span<double> power)
    {
        (int first, double[] values) = Column(unknown);
        Span<double> source = _source.AsSpan(_pulse.Length, _count);
        source.Clear();
        int end = first + values.Length;
        if (unknown >= RadarBasis.Size)
        {
            for (int i = first; i < end; i++)
            {
                source[i] = -_echo[i] * values[i - first] / (1 + Ratio[i]);
            }

            Smear(first, Math.Min(_count, end + _pulse.Length), power);
            return;
        }

        // More electrons also turn the phase of every range beyond them.
        double content = first == 0 ? -Density[0] * values[0] / 2 : 0;
        for (int i = first; i < end; i++)
        {
            double added = Density[i] * values[i - first];
            source[i] = (_echo[i] * values[i - first]) + (_byPhase[i] * (content + (added / 2)));
            content += added;
        }

        Vectors.AddScaled(source[end..], content, _byPhase.AsSpan(end, _count - end));
        Smear(first, _count, power);
    }

    private (int First, double[] Values) Column(int unknown) => _basis.Columns[unknown < RadarBasis.Size ? unknown : unknown - RadarBasis.Size + 1];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Smear(int from, int to, Span<double> power)
    {
        power[.._count].Clear();
        (int lanes, double[] pulse, int i) = (Vector<double>.Count, _pulse, from);
        for (; i + (4 * lanes) <= to; i += 4 * lanes)
        {
            Vector<double> a = default,
                b = default,
                c = default,
                d = default;
            for (int k = 0; k < pulse.Length; k++)
            {
                ref double at = ref _source[i + pulse.Length - k];
                var weight = new Vector<double>(pulse[k]);
                (a, b) = (
                    Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref at), a),
                    Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref at, (nuint)lanes), b)
                );
                (c, d) = (
                    Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref at, (nuint)(2 * lanes)), c),
                    Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref at, (nuint)(3 * lanes)), d)
                );
            }

            a.CopyTo(power[i..]);
            b.CopyTo(power[(i + lanes)..]);
            c.CopyTo(power[(i + (2 * lanes))..]);
            d.CopyTo(power[(i + (3 * lanes))..]);
        }

        for (int k = 0; k < pulse.Length; k++)
        {
            Vectors.AddScaled(power[i..to], pulse[k], _source.AsSpan(i + pulse.Length - k, to - i));
        }
    }
}
