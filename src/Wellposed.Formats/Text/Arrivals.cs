using System.Security.Cryptography;

namespace Wellposed.Formats.Text;

/// <summary>A stream whose first bytes can be looked at before they are read, and which hashes all that passes.</summary>
internal sealed class Arrivals(Stream inner) : Stream
{
    private int _headRead;

    public IncrementalHash Hash { get; } = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);

    /// <summary>As much as is at hand, and 64 bytes at least unless the stream is shorter.</summary>
    public byte[] Head => field ??= ReadHead();

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        int read = Math.Min(count, Head.Length - _headRead);
        Array.Copy(Head, _headRead, buffer, offset, read);
        _headRead += read;
        read = read > 0 ? read : inner.Read(buffer, offset, count);
        Hash.AppendData(buffer, offset, read);
        return read;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private byte[] ReadHead()
    {
        byte[] head = new byte[4096];
        return head[..inner.ReadAtLeast(head, 64, throwOnEndOfStream: false)];
    }

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
