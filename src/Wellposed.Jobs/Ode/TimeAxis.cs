using Wellposed.Formats.Tables;
using Wellposed.Jobs.Problems;

namespace Wellposed.Jobs.Ode;

/// <summary>The model's time. Dates are counted from <c>start</c> if that is a date, else from the earliest one in the data.</summary>
internal sealed class TimeAxis
{
    private static readonly string[] UsualColumns = ["t", "time", "date", "day", "days", "week", "month", "year", "время", "дата", "день", "год"];

    private readonly Section _data;
    private readonly string? _unit;
    private readonly bool _startsOnADate;
    private DateTime? _origin;
    private bool _dated;

    public TimeAxis(ProblemFile problem)
    {
        _data = problem["data"];
        _unit = _data.OptionalText("time_unit");
        _origin = AsDate(problem.Top, "start");
        _startsOnADate = _origin is not null;
        Start = _origin is null ? problem.Top.Number("start", 0) : 0;
        Column = _data.OptionalText("time") ?? "t";
    }

    public double Start { get; }

    /// <summary>Whether the model has no states, so that its time is any variable and has no start.</summary>
    public bool IsCurve { get; set; }

    public double Earliest => IsCurve ? double.MinValue : Start;

    /// <summary>The name of the time column, for tables that we write.</summary>
    public string Column { get; private set; }

    public string Label =>
        _dated ? $"{Unit}s since {_origin:yyyy-MM-dd}"
        : _unit is null || Column.StartsWith(Unit, StringComparison.OrdinalIgnoreCase) ? Column
        : $"{Column}, {Unit}s";

    private string Unit => (_unit ?? "day").TrimEnd('s');

    /// <summary>Each row's time; NaN where it is missing.</summary>
    public double[] Read(Table table, Section owner, string? usedColumn)
    {
        int column =
            owner.OptionalText("time") is { } name ? owner.ColumnNamed("time", name, table)
            : UsualColumns.Select(table.FindColumn).OfType<int>().ToArray() is [int only] ? only
            : IsCurve && usedColumn is not null ? table.Column(usedColumn)
            : throw _data.Error(
                "time",
                $"Say which column of {table.FileName} holds the times, as in time = \"{table.Columns[0]}\". Its columns are {Wording.List(table.Columns)}."
            );
        Column = _data.Has("time") ? Column : _data.Resolve("time", table.Columns[column]);
        if (!table.HoldsDates(column))
        {
            return _origin is null || _dated
                ? table.Numbers(column)
                : throw owner.Error("time", $"start is a date, but the column '{table.Columns[column]}' holds no dates.");
        }

        DateTime?[] dates = table.Dates(column);
        (_origin, _dated) = (_origin ?? dates.Min(), true);
        return [.. dates.Select(date => date is null ? double.NaN : Elapsed(date.Value))];
    }

    public bool IsColumn(string name) => name.Equals(Column, StringComparison.OrdinalIgnoreCase);

    /// <summary>A time in a key, as a number or a date.</summary>
    public double? TimeAt(Section section, string name) =>
        _origin is not null && AsDate(section, name) is { } date ? Elapsed(date) : section.OptionalNumber(name);

    /// <summary>A time as a date, to the millisecond, if <c>start</c> is one: tables must then hold dates.</summary>
    public string? DateText(double time)
    {
        if (!_startsOnADate)
        {
            return null;
        }

        // Bisection inverts every unit, the calendar's uneven months too.
        (long low, long high) = (0, DateTime.MaxValue.Ticks / TimeSpan.TicksPerMillisecond);
        while (low < high)
        {
            long middle = (low + high) / 2;
            (low, high) = Elapsed(At(middle).AddMicroseconds(500)) < time ? (middle + 1, high) : (low, middle);
        }

        return At(low)
            .ToString(At(low).TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF", System.Globalization.CultureInfo.InvariantCulture);

        static DateTime At(long milliseconds) => new(milliseconds * TimeSpan.TicksPerMillisecond);
    }

    private static DateTime? AsDate(Section section, string name) =>
        section.Find(name)?.Value switch
        {
            DateTime date => date,
            string text when DateTime.TryParseExact(text, "yyyy-MM-dd", System.Globalization.CultureInfo.InvariantCulture, default, out DateTime date) => date,
            _ => null,
        };

    private double Elapsed(DateTime date)
    {
        TimeSpan span = date - _origin!.Value;
        return Unit switch
        {
            "second" => span.TotalSeconds,
            "minute" => span.TotalMinutes,
            "hour" => span.TotalHours,
            "day" => span.TotalDays,
            "week" => span.TotalDays / 7,
            "month" => Months(date) - Months(_origin.Value),
            "year" => (Months(date) - Months(_origin.Value)) / 12,
            _ => throw _data.Wrong("time_unit", "second, minute, hour, day, week, month or year, since the times are dates"),
        };

        // By the calendar, so that monthly and yearly data fall on whole numbers.
        static double Months(DateTime day) =>
            (12.0 * day.Year) + day.Month + ((day.Day - 1 + day.TimeOfDay.TotalDays) / DateTime.DaysInMonth(day.Year, day.Month));
    }
}
