using System.Text.Json.Nodes;
using Wellposed.Formats;
using Wellposed.Jobs.Results;

namespace Wellposed.Jobs.Problems;

/// <summary>One value of a problem file with its place: a double, string, bool, DateTime, list of entries or table of them.</summary>
internal sealed record Entry(object Value, Place Place)
{
    /// <summary>Where a string's first character stands, for errors inside formulas.</summary>
    public Place? TextStart { get; init; }

    public OrderedDictionary<string, Entry>? Table => Value as OrderedDictionary<string, Entry>;

    public List<Entry>? Items => Value as List<Entry>;

    public static Entry NewTable(Place place) => new(new OrderedDictionary<string, Entry>(), place);

    /// <summary>A table's key, or a list's item counted from 1.</summary>
    public Entry? Child(string name) =>
        Items is { } items
            ? (int.TryParse(name, out int number) && number >= 1 && number <= items.Count ? items[number - 1] : null)
            : Table?.GetValueOrDefault(name);

    public JsonNode? ToJson() =>
        Value switch
        {
            double number => double.IsFinite(number) ? number : Wording.Show(number),
            string text => text,
            bool flag => flag,
            DateTime date => date.ToString("s"),
            List<Entry> items => new JsonArray([.. items.Select(item => item.ToJson())]),
            _ => Json.Object(Table!.Select(pair => (pair.Key, pair.Value.ToJson()))),
        };

    public override string ToString() =>
        Value switch
        {
            double number => Wording.Show(number, 15),
            string text => $"\"{(text.Length > 60 ? text[..60] + "…" : text)}\"",
            bool flag => flag ? "true" : "false",
            DateTime => "a date",
            List<Entry> => "a list",
            _ => "a table",
        };
}
