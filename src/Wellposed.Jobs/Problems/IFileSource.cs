using Wellposed.Formats.Text;

namespace Wellposed.Jobs.Problems;

/// <summary>Where the files that a problem names come from.</summary>
internal interface IFileSource
{
    /// <summary>Opens a file by the path typed in the problem, which becomes its name.</summary>
    InputFile Open(string path);
}

/// <summary>Files on disk, relative to a folder.</summary>
internal sealed class FolderSource(string folder) : IFileSource
{
    public InputFile Open(string path) => InputFile.Open(Path.Combine(folder, path), path);
}
