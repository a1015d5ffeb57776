using BitMiracle.LibTiff.Classic;
using Wellposed.Formats.Text;

namespace Wellposed.Formats.Grids;

/// <summary>A GeoTIFF with one band, in strips or tiles, placed by a tie point and a scale or by a matrix.</summary>
internal static class GeoTiffFormat
{
    private const int PixelScale = 33550;
    private const int TiePoints = 33922;
    private const int Transformation = 34264;
    private const int GeoKeys = 34735;
    private const int GdalMetadata = 42112;
    private const int GdalBlank = 42113;

    // The library would print its complaints; failures show in what it returns.
    static GeoTiffFormat() => Tiff.SetErrorHandler(new Silence());

    public static SpatialData Read(InputFile file)
    {
        try
        {
            RequireTagsToFit(file);
            using Tiff tiff = Tiff.ClientOpen(file.Name, "r", new MemoryStream(file.Bytes.ToArray(), writable: false), new TiffStream()) ?? throw Damaged(file);
            return Read(tiff, file);
        }
        catch (Exception failure) when (failure is not InputException)
        {
            throw Damaged(file);
        }
    }

    // The library takes memory for whatever a tag claims, and no value is smaller than a byte. BigTIFF has 8-byte counts and offsets.
    private static void RequireTagsToFit(InputFile file)
    {
        bool bigEndian = file.Bytes.Span[0] == 'M';
        bool wide = Unsigned(2, 2) == 43;
        int size = wide ? 8 : 4;
        int directory = checked((int)Unsigned(size, size));
        ulong tags = Unsigned(directory, wide ? 8 : 2);
        for (int at = directory + (wide ? 8 : 2); tags > 0; tags--, at += 4 + (2 * size))
        {
            if (Unsigned(at + 4, size) > (ulong)file.Bytes.Length)
            {
                throw new InputException(new Place(file.Name), $"the TIFF is damaged: its tag {Unsigned(at, 2)} claims more values than the file has bytes.");
            }
        }

        ulong Unsigned(int at, int bytes) => (ulong)new System.Numerics.BigInteger(file.Bytes.Span.Slice(at, bytes), isUnsigned: true, bigEndian);
    }

    private static SpatialData Read(Tiff tiff, InputFile file)
    {
        (int columns, int rows, int compression, int bands) = (
            Number(tiff, TiffTag.IMAGEWIDTH),
            Number(tiff, TiffTag.IMAGELENGTH),
            Number(tiff, TiffTag.COMPRESSION),
            Number(tiff, TiffTag.SAMPLESPERPIXEL)
        );
        Grid.CheckedCount(file.Name, columns, rows);
        NumberType? type = ByteReader.TypeOf(
            Number(tiff, TiffTag.BITSPERSAMPLE) / 8,
            Number(tiff, TiffTag.SAMPLEFORMAT) == 3,
            Number(tiff, TiffTag.SAMPLEFORMAT) == 2
        );
        string? fault =
            compression is not (1 or 5 or 8 or 32773 or 32946)
                ? $"its compression, {compression switch { 50000 => "ZSTD", 34887 => "LERC", 34925 => "LZMA", 7 => "JPEG", 50001 => "WebP", _ => $"number {compression}" }}, cannot be decoded. Save it again with Deflate or LZW: gdal_translate -co COMPRESS=DEFLATE."
            : bands != 1 || type is null || Number(tiff, TiffTag.BITSPERSAMPLE) % 8 != 0
                ? $"it has {Wording.Count(bands, "band")} of {Number(tiff, TiffTag.BITSPERSAMPLE)} bits; a grid needs one band of numbers, not a picture."
            : tiff.IsBigEndian() && compression != 1 && tiff.GetField(TiffTag.PREDICTOR)?[0].ToInt() == 3
                ? "it is big-endian with the floating-point predictor, which programs write in conflicting ways. Save it again with gdal_translate."
            : null;
        (double X, double Y, double Dx, double Dy)? corner = (
            Tag(tiff, PixelScale, NumberType.Double),
            Tag(tiff, TiePoints, NumberType.Double),
            Tag(tiff, Transformation, NumberType.Double)
        ) switch
        {
            ([var dx, var dy, ..], [var i, var j, _, var x, var y, _], _) => (x - (i * dx), y + (j * dy), dx, -dy),
            (_, _, [var dx, 0, _, var x, 0, var dy, _, var y, ..]) => (x, y, dx, dy),
            _ => null,
        };
        if (fault is not null || corner is not var (x0, y0, stepX, stepY))
        {
            throw new InputException(
                new Place(file.Name),
                fault ?? "the TIFF has no position, or is rotated. Save it as a north-up GeoTIFF, as gdalwarp does."
            );
        }

        double[] values = Pixels(tiff, columns, rows, type!.Value, file.Bytes.Length) ?? throw Damaged(file);
        Grid.Blank(values, NumberText.TryParse(Text(tiff, GdalBlank), decimalComma: false, out double blank) ? blank : null);
        (double scale, double offset) = (Metadata(tiff, "scale") ?? 1, Metadata(tiff, "offset") ?? 0);
        foreach (ref double value in values.AsSpan())
        {
            value = (value * scale) + offset;
        }

        // Keys come in fours: id, place, count, value. 1024 is the model, 1025 the kind of pixel, 3076 the linear unit.
        Dictionary<double, double> keys = Tag(tiff, GeoKeys, NumberType.UInt16)
            .Chunk(4)
            .Skip(1)
            .Where(key => key is [_, 0, _, _])
            .DistinctBy(key => key[0])
            .ToDictionary(key => key[0], key => key[3]);
        double inset = keys.GetValueOrDefault(1025) == 2 ? 0 : 0.5;
        return new(new Grid(columns, rows, x0 + (inset * stepX), y0 + (inset * stepY), stepX, stepY, values), null, "GeoTIFF")
        {
            LengthUnit =
                keys.GetValueOrDefault(1024) == 2
                    ? "degree"
                    : keys.GetValueOrDefault(3076) switch
                    {
                        9001 => "m",
                        9002 or 9003 => "ft",
                        9036 => "km",
                        _ => null,
                    },
        };
    }

    private static double[]? Pixels(Tiff tiff, int columns, int rows, NumberType type, long fileBytes)
    {
        bool tiled = tiff.IsTiled();
        (int width, int height) = tiled
            ? (Number(tiff, TiffTag.TILEWIDTH), Number(tiff, TiffTag.TILELENGTH))
            : (columns, (int)Math.Min((uint)rows, (uint)Number(tiff, TiffTag.ROWSPERSTRIP)));
        long nodes = Math.Max((long)width * height, (long)columns * rows);
        if (width < 1 || height < 1 || nodes > Grid.MostNodes || nodes * ByteReader.SizeOf(type) > Grid.GreatestCompression * fileBytes)
        {
            return null;
        }

        (double[] values, byte[] block, int index) = (new double[columns * rows], new byte[width * height * ByteReader.SizeOf(type)], 0);
        long[] stored = tiff.GetField(tiled ? TiffTag.TILEBYTECOUNTS : TiffTag.STRIPBYTECOUNTS)?[0].TolongArray() ?? [];
        if (Array.Exists(stored, bytes => bytes > fileBytes))
        {
            return null;
        }

        for (int top = 0; top < rows; top += height)
        {
            for (int left = 0; left < columns; left += width, index++)
            {
                if ((tiled ? tiff.ReadEncodedTile(index, block, 0, -1) : tiff.ReadEncodedStrip(index, block, 0, -1)) <= 0)
                {
                    return null;
                }

                double[] numbers = ByteReader.Widen(block, type);
                for (int row = 0; row < Math.Min(height, rows - top); row++)
                {
                    Array.Copy(numbers, row * width, values, ((top + row) * columns) + left, Math.Min(width, columns - left));
                }
            }
        }

        return values;
    }

    private static int Number(Tiff tiff, TiffTag tag) => tiff.GetFieldDefaulted(tag)?[0].ToInt() ?? 0;

    private static double[] Tag(Tiff tiff, int tag, NumberType type) => ByteReader.Widen(tiff.GetField((TiffTag)tag)?[^1].GetBytes(), type);

    private static string Text(Tiff tiff, int tag) => System.Text.Encoding.UTF8.GetString(tiff.GetField((TiffTag)tag)?[^1].GetBytes() ?? []).Trim('\0', ' ');

    // GDAL writes <Item name="SCALE" sample="0" role="scale">0.01</Item>.
    private static double? Metadata(Tiff tiff, string role) =>
        Text(tiff, GdalMetadata).Split($"role=\"{role}\">") is [_, var rest, ..]
        && NumberText.TryParse(rest.Split('<')[0], decimalComma: false, out double value)
            ? value
            : null;

    private static InputException Damaged(InputFile file) => new(new Place(file.Name), "the TIFF file is cut short or damaged.");

    private sealed class Silence : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) { }

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args) { }
    }
}
