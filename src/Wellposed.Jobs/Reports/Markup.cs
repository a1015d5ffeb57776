using System.Text;

namespace Wellposed.Jobs.Reports;

/// <summary>Keeps users' text as text in HTML and XML.</summary>
internal static class Markup
{
    /// <summary>Appends text that is safe between tags and inside double quotes.</summary>
    public static StringBuilder AppendEscaped(this StringBuilder output, string text)
    {
        foreach (char letter in Legal(text))
        {
            _ = letter switch
            {
                '<' => output.Append("&lt;"),
                '>' => output.Append("&gt;"),
                '&' => output.Append("&amp;"),
                '"' => output.Append("&quot;"),
                _ => output.Append(letter),
            };
        }

        return output;
    }

    /// <summary>The text with U+FFFD for control characters, non-characters and halves of surrogate pairs.</summary>
    public static string Legal(string text)
    {
        char[]? mended = null;
        for (int i = 0; i < text.Length; i++)
        {
            char letter = text[i];
            if (char.IsSurrogatePair(text, i))
            {
                i++;
            }
            else if (
                (char.IsControl(letter) && letter is not ('\t' or '\n' or '\r'))
                || char.IsSurrogate(letter)
                || letter is (>= '\uFDD0' and <= '\uFDEF') or >= '\uFFFE'
            )
            {
                (mended ??= text.ToCharArray())[i] = '\uFFFD';
            }
        }

        return mended is null ? text : new string(mended);
    }
}
