"""Files live in the database, so a worker needs no shared disk and one backup holds everything."""

from __future__ import annotations

import hashlib
import re
import zlib
from collections.abc import Iterable, Iterator

from django.db import models, transaction
from django.http import StreamingHttpResponse
from django.urls import reverse
from django.utils.http import content_disposition_header

_CHUNK_BYTES = 1024 * 1024


class StoredFile(models.Model):
    name = models.CharField(max_length=255)
    content_type = models.CharField(max_length=100)
    size = models.BigIntegerField(default=0)
    sha256 = models.CharField(max_length=64)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("api:file", args=[self.pk])

    @classmethod
    @transaction.atomic
    def store(
        cls, name: str, content: bytes | Iterable[bytes], content_type: str = "application/octet-stream"
    ) -> StoredFile:
        name = re.sub(r"[\x00-\x1f\x7f/\\]", "_", name)[-255:] or "file"
        stored = cls.objects.create(name=name, content_type=content_type)
        digest = hashlib.sha256()
        for position, chunk in enumerate(_even_chunks([content] if isinstance(content, bytes) else content)):
            FileChunk.objects.create(file=stored, position=position, data=zlib.compress(chunk, 1))
            digest.update(chunk)
            stored.size += len(chunk)
        stored.sha256 = digest.hexdigest()
        stored.save()
        return stored

    def chunks(self) -> Iterator[bytes]:
        # A query a chunk: a slow download then holds no cursor open and little memory.
        for pk in list(self.parts.order_by("position").values_list("pk", flat=True)):
            yield zlib.decompress(FileChunk.objects.get(pk=pk).data)

    def read(self) -> bytes:
        return b"".join(self.chunks())

    def response(self) -> StreamingHttpResponse:
        headers = {
            "Content-Disposition": content_disposition_header(True, self.name) or "attachment",
            "Content-Length": str(self.size),
        }
        return StreamingHttpResponse(self.chunks(), content_type=self.content_type, headers=headers)


class FileChunk(models.Model):
    file = models.ForeignKey(StoredFile, models.CASCADE, related_name="parts")
    position = models.PositiveIntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["file", "position"], name="one_chunk_a_position")]

    def __str__(self) -> str:
        return f"Part {self.position} of file {self.file_id}"


def _even_chunks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    held = bytearray()
    for piece in pieces:
        held += piece
        while len(held) >= _CHUNK_BYTES:
            yield bytes(held[:_CHUNK_BYTES])
            del held[:_CHUNK_BYTES]
    if held:
        yield bytes(held)
