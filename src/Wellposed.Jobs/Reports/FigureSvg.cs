namespace Wellposed.Jobs.Reports;

/// <summary>Turns figures into SVG. Safe to call from several threads at once.</summary>
internal static class FigureSvg
{
    /// <summary>A standalone document with the figure's title but not its caption; it can also be pasted into HTML as it is.</summary>
    public static string Render(Figure figure) => figure switch
    {
        Chart chart => ChartDrawing.Render(chart),
        CorrelationFigure correlations => CorrelationDrawing.Render(correlations),
        _ => throw new ArgumentException($"There is no drawing for a {figure.GetType().Name}.", nameof(figure)),
    };

    /// <summary>Draws a tiny chart, so that a spare thread loads and compiles the drawing code while the solver works.</summary>
    public static void WarmUp()
    {
        double[] values = [1, 20];
        Series[] series = [new("a", values, values, SeriesStyle.LineAndPoints), new("b", values, values, SeriesStyle.Band) { Upper = values }];
        _ = Render(new Chart("warm-up", "Warm-up", new Axis("x"), new Axis("y", Logarithmic: true), series) { Guides = [new Guide(2)] });
    }
}
