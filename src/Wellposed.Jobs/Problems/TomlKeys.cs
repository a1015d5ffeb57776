using System.Text.RegularExpressions;

namespace Wellposed.Jobs.Problems;

/// <summary>Lets Greek and Cyrillic keys stand without the quotes that TOML wants.</summary>
internal static partial class TomlKeys
{
    public static string QuoteNonLatin(string text) =>
        StringCommentOrWord()
            .Replace(text, match => match.Groups["key"].Success && !System.Text.Ascii.IsValid(match.ValueSpan) ? $"\"{match.Value}\"" : match.Value);

    // Strings and comments are matched only to be passed over.
    [GeneratedRegex(""""""(?s:""".*?(?:"""|\z)|'''.*?(?:'''|\z))|"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?|#.*|(?<key>(?>[\w₀-₉-]+))(?=[ \t]*[=.\]])|[\w₀-₉-]+"""""")]
    private static partial Regex StringCommentOrWord();
}
