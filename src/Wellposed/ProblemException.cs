namespace Wellposed;

/// <summary>A problem cannot be solved as it was stated. The message gives the cause in words for the user.</summary>
public class ProblemException : Exception
{
    /// <summary>Creates the exception.</summary>
    /// <param name="subject">The part at fault; see <see cref="Subject"/>.</param>
    /// <param name="message">The cause, and what is accepted.</param>
    public ProblemException(string subject, string message)
        : base(message) => Subject = subject;

    /// <summary>The part at fault, as a problem file would name it: <c>model</c>, <c>parameters.beta</c>.</summary>
    public string Subject { get; }

    /// <summary>The line within the subject's formula text, from 1; 0 if there is none.</summary>
    public int Line { get; init; }

    /// <summary>The column within that line, from 1; 0 if there is none.</summary>
    public int Column { get; init; }

    /// <summary>The index of the data value at fault, if it is one.</summary>
    public int? Index { get; init; }
}
