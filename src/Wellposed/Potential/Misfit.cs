using Wellposed.Numerics;

namespace Wellposed.Potential;

/// <summary>Data with blanks and a regional field. Both are removed from a residual by one orthogonal projection.</summary>
internal sealed class Misfit
{
    private readonly double[] _data;
    private readonly double[] _present;

    // The regional shapes, orthonormal over the stations that have data, and defined at all.
    private readonly List<double[]> _shapes = [];

    public Misfit(InterfaceModel model, double[] data, Regional regional)
    {
        (_data, _present) = (data, new double[data.Length]);
        Array.Fill(_present, 1);
        for (int i = 0; i < data.Length; i++)
        {
            if (double.IsNaN(data[i]))
            {
                _data = _data == data ? [.. data] : _data;
                _data[i] = _present[i] = 0;
            }
        }

        Count = (int)Vectors.Sum(_present);
        for (
            int term = 0;
            term
                < (
                    regional == Regional.Plane ? 3
                    : regional == Regional.Offset ? 1
                    : 0
                );
            term++
        )
        {
            double[] shape = new double[data.Length];
            for (int i = 0; i < shape.Length; i++)
            {
                shape[i] =
                    term == 0 ? 1
                    : term == 1 ? model.StationAt(i).X - model.Grid.X0
                    : model.StationAt(i).Y - model.Grid.Y0;
            }

            AddShape(shape);
        }

        double[] centred = [.. _data];
        Project(centred);
        Vectors.AddScaled(centred, -Vectors.Sum(centred) / Count, _present);
        Spread = Rms(centred);
    }

    /// <summary>The stations that have data.</summary>
    public int Count { get; }

    /// <summary>The standard deviation of the data about the regional field and their mean.</summary>
    public double Spread { get; }

    public double Mean => Vectors.Sum(_data) / Count;

    public double Rms(ReadOnlySpan<double> residual) => Vectors.Norm(residual) / Math.Sqrt(Count);

    /// <summary>residual = P (field - data); returns its RMS.</summary>
    public double Residual(ReadOnlySpan<double> field, Span<double> residual)
    {
        Vectors.Subtract(field, _data, residual);
        Project(residual);
        return Rms(residual);
    }

    public void Project(Span<double> values)
    {
        Vectors.Multiply(values, _present, values);
        foreach (double[] shape in _shapes)
        {
            Vectors.AddScaled(values, -Vectors.Dot(shape, values), shape);
            Vectors.Multiply(values, _present, values);
        }
    }

    /// <summary>The regional field that best makes up the gap between a field and the data, at every station.</summary>
    public double[] RegionalFor(ReadOnlySpan<double> field)
    {
        (double[] gap, double[] regional) = (new double[field.Length], new double[field.Length]);
        Vectors.Subtract(_data, field, gap);
        Vectors.Multiply(gap, _present, gap);
        _shapes.ForEach(shape => Vectors.AddScaled(regional, Vectors.Dot(shape, gap), shape));
        return regional;
    }

    // Stations on one line leave a slope undetermined; it is then dropped.
    private void AddShape(double[] shape)
    {
        double[] masked = new double[shape.Length];
        Vectors.Multiply(shape, _present, masked);
        double size = Vectors.Norm(masked);
        _shapes.ForEach(earlier => Vectors.AddScaled(shape, -Vectors.Dot(earlier, masked), earlier));
        Vectors.Multiply(shape, _present, masked);
        if (Vectors.Norm(masked) > 1e-9 * size)
        {
            Vectors.Scale(shape, 1 / Vectors.Norm(masked));
            _shapes.Add(shape);
        }
    }
}
