using Wellposed.Formats;
using Wellposed.Formats.Tables;
using Wellposed.Jobs.Problems;
using Wellposed.Jobs.Reports;
using Wellposed.Solvers;

namespace Wellposed.Jobs.FirstKind;

/// <summary>Measured values, with their places if the table gives any.</summary>
internal sealed record EquationData(double[]? X, double[] Values, string XName, Fact Description)
{
    public static IEnumerable<Setting> Settings =>
        [
            new("data.file", "The table of measured values."),
            new("data.x", "The column of their places; by default the first."),
            new("data.value", "The column of the values; by default the last."),
            new("data.imaginary", "The column of imaginary parts; the signal is turned onto the real axis."),
            new("data.noise", "The standard deviation of each value, or a share of their RMS such as \"1%\"; estimated if left out."),
            .. DataTables.Settings("data"),
        ];

    /// <summary>With places, rows that lack a value are left out and the rest sorted. Without, their order is their meaning.</summary>
    public static EquationData Read(Section data, bool placed)
    {
        if (!placed && MatrixMarket.TryRead(data.File("file")) is { } vector)
        {
            return Math.Min(vector.Rows, vector.Columns) == 1
                ? new(null, DenseMatrix.Of(vector).Values, "", new("Data", data.Text("file")))
                : throw data.Error("file", $"The data must be one column, and this is {vector.Rows} × {vector.Columns}.");
        }

        Table table = data.ReadTable(data.File("file"));
        (int? value, int? imaginary) = (
            Column("value") ?? Named("real", "re"),
            Column("imaginary") ?? (data.Has("value") ? null : Named("imaginary", "imag", "im"))
        );
        if (!placed && table.RowCount == 1 && value is null && !table.HasHeader)
        {
            return new(null, Complete(table, table.AllNumbers(), _ => 0), "", new("Data", table.Description));
        }

        int x = Column("x") ?? Named("x", "t", "time") ?? (table.ColumnCount == 2 && Named("value") == 0 ? 1 : 0);
        if (value is null && table.ColumnCount > 2)
        {
            value = Named("value")
                ?? throw data.Error("value", $"{table.FileName} has the columns {Wording.List(table.Columns)}; say which holds the values, with data.value.");
        }

        int column = value ?? (x == 1 ? 0 : table.ColumnCount - 1);
        if (placed && column == x)
        {
            throw data.Error("file", $"{table.FileName} needs two columns, the place x and the value. It was read as {table.Description}.");
        }

        int all = table.RowCount;
        Table full = table;
        table = placed ? full.Where(row => !full.IsMissing(row, column) && !(imaginary is { } part && full.IsMissing(row, part))) : full;
        if (table.RowCount == 0)
        {
            throw data.Error("file", $"{table.FileName} holds no values.");
        }

        double[] values = Complete(table, table.Numbers(column), row => row);
        string said =
            $"{table.FileName}: '{table.Columns[column]}', {table.Description}{(table.RowCount < all ? $"; {all - table.RowCount} without a value left out" : "")}";
        if (imaginary is { } other)
        {
            said += $"; turned by {Wording.Show(Rotate(values, Complete(table, table.Numbers(other), row => row)) * 180 / Math.PI, 4)}°";
        }

        double[]? places = placed ? Complete(table, table.Numbers(x), row => row) : null;
        if (places is not null && Enumerable.Range(1, places.Length - 1).Any(i => places[i] < places[i - 1]))
        {
            Array.Sort(places, values);
        }

        return new(places, values, table.HasHeader ? table.Columns[x] : "x", new("Data", said));

        int? Column(string key) => data.OptionalText(key) is { } name ? data.ColumnNamed(key, name, table) : null;

        int? Named(params string[] names) => names.Select(table.FindColumn).FirstOrDefault(found => found is not null);
    }

    /// <summary>A table of numbers or a Matrix Market file.</summary>
    public static ILinearOperator ReadMatrix(Section section, string key)
    {
        if (MatrixMarket.TryRead(section.File(key)) is { } matrix)
        {
            return matrix;
        }

        Table table = TableReader.Read(section.File(key), section.Problem["data"].TableOptions() with { Sheet = null, Header = null });
        section.Problem.Warnings.AddRange(table.Notes);

        // pandas and R put each row's name first, under an empty heading.
        int first = table.HasHeader && table.ColumnCount > 1 && table.Columns[0] == "column 1" ? 1 : 0;
        (int rows, int columns) = (table.RowCount, table.ColumnCount - first);
        double[] values = new double[rows * columns];
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                values[(j * rows) + i] = table.Number(i, j + first);
            }
        }

        return new DenseMatrix(rows, columns, Complete(table, values, at => at % rows));
    }

    private static double[] Complete(Table table, double[] values, Func<int, int> rowOf) =>
        Array.FindIndex(values, value => !double.IsFinite(value)) is >= 0 and var gap
            ? throw new InputException(table.PlaceOf(rowOf(gap)), "a number is missing here, or is not finite.")
            : values;

    // The phase that puts most power on the real axis is half that of Σ z²; the late signal, nearest to rest, is made positive.
    private static double Rotate(double[] real, double[] imaginary)
    {
        double phase = Math.Atan2(2 * Numerics.Vectors.Dot(real, imaginary), Numerics.Vectors.Dot(real, real) - Numerics.Vectors.Dot(imaginary, imaginary)) / 2;
        phase -= (Math.Cos(phase) * Numerics.Vectors.Sum(real)) + (Math.Sin(phase) * Numerics.Vectors.Sum(imaginary)) < 0 ? Math.CopySign(Math.PI, phase) : 0;
        Numerics.Vectors.Scale(real, Math.Cos(phase));
        Numerics.Vectors.AddScaled(real, Math.Sin(phase), imaginary);
        return phase;
    }
}
