namespace Wellposed.Jobs.Reports;

/// <summary>Turns figures into SVG. Safe to call from several threads at once.</summary>
internal static class FigureSvg
{
    /// <summary>A standalone document with the figure's title but not its caption; it can also be pasted into HTML as it is.</summary>
    public static string Render(Figure figure) =>
        figure switch
        {
            Chart chart => ChartDrawing.Render(chart),
            MapFigure map => MapDrawing.Render(map),
            CorrelationFigure correlations => CorrelationDrawing.Render(correlations),
            _ => throw new ArgumentException($"There is no drawing for a {figure.GetType().Name}.", nameof(figure)),
        };
}
