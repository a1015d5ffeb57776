namespace Wellposed.Formats;

/// <summary>Where something stands in the user's input. Lines and columns count from 1; 0 means unknown.</summary>
internal readonly record struct Place(string File, int Line = 0, int Column = 0)
{
    public override string ToString() =>
        Line == 0 ? File
        : Column == 0 ? $"{File}, line {Line}"
        : $"{File}, line {Line}, column {Column}";
}
