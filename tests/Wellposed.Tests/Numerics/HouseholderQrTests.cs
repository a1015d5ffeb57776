using Wellposed.Numerics;

namespace Wellposed.Tests.Numerics;

public class HouseholderQrTests
{
    [Theory]
    [InlineData(1, 3)]
    [InlineData(4, 9)]
    [InlineData(6, 6)]
    [InlineData(53, 7)]
    public void Triangularizing_keeps_inner_products_even_with_a_zero_column(int rows, int columns)
    {
        double[] matrix = Dense.Random(rows * columns, 1),
            data = Dense.Random(rows, 2);
        Array.Clear(matrix, rows, rows);
        double[] r = [.. matrix],
            rotated = [.. data];

        HouseholderQr.Triangularize(r, rows, columns, rotated);

        Assert.All(r.Where((_, index) => index % rows > index / rows), value => Assert.Equal(0, value));
        Dense.AssertClose(
            Dense.TransposeTimes([.. matrix, .. data], [.. matrix, .. data], rows),
            Dense.TransposeTimes([.. r, .. rotated], [.. r, .. rotated], rows),
            1e-12
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e250)]
    [InlineData(1e-305)]
    public void A_line_is_fitted_at_any_scale(double unit)
    {
        double[] matrix = [unit, unit, unit, 0, unit, 2 * unit],
            data = [6 * unit, 0, 0];

        HouseholderQr.Triangularize(matrix, 3, 2, data);
        HouseholderQr.SolveUpper(matrix, 3, 2, data);

        Dense.AssertClose([5, -3], data[..2], 1e-13);
    }

    [Fact]
    public void Two_triangular_solves_invert_the_normal_matrix()
    {
        double[] matrix = Dense.Random(30 * 11, 1),
            solution = Dense.Random(11, 2);
        double[] x = Dense.TransposeTimes(Dense.TransposeTimes(matrix, matrix, 30), solution, 11);

        HouseholderQr.Triangularize(matrix, 30, 11, []);
        HouseholderQr.SolveUpperTransposed(matrix, 30, 11, x);
        HouseholderQr.SolveUpper(matrix, 30, 11, x);

        Dense.AssertClose(solution, x, 1e-13);
    }
}
