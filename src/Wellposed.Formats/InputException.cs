namespace Wellposed.Formats;

/// <summary>Bad input. The message is for the user: the place, the value found and what is accepted.</summary>
internal sealed class InputException(Place place, string cause) : Exception($"{place}: {cause}")
{
    public Place Place { get; } = place;

    public string Cause { get; } = cause;
}
