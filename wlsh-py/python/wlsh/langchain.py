"""A vector store for LangChain. It needs the extra `wlsh[langchain]`."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings
from langchain_core.vectorstores import VectorStore
from langchain_core.vectorstores.utils import maximal_marginal_relevance

from . import Collection, Field, Hit

__all__ = ["WlshVectorStore"]

Filter = Mapping[str, Any]


class WlshVectorStore(VectorStore):
    """Documents in a `wlsh.Collection`, ranked by the cosine distance of their embeddings, and on request by their words.

    Searches take these options, and pass any others on to `Collection.search`:
        filter: A condition as for `where`, on the keys of the metadata.
        keywords: The weight of the query's BM25 score in the same sum, in place of the store's own.
        group_by: A key of the metadata, of which each value then has only its best hit.

    Attributes:
        collection: Its records have the keys "text", "embedding" and "metadata". To make filters on a key quick, add a
            field such as "metadata.source" to it.
    """

    def __init__(
        self, embedding: Embeddings, path: str | os.PathLike[str] | None = None, *, keywords: float = 0
    ) -> None:
        """Opens the store in the file at `path`, or makes one there. With no path it is in memory."""
        self._embedding, self._keywords = embedding, keywords
        try:
            self.collection = (
                Collection.open(path) if path and os.path.exists(path) else Collection.create(path, {"text": "text"})
            )
        except FileExistsError:
            self.collection = Collection.open(path or "")

    @property
    def embeddings(self) -> Embeddings:
        return self._embedding

    @classmethod
    def from_texts(
        cls,
        texts: list[str],
        embedding: Embeddings,
        metadatas: list[dict[Any, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> WlshVectorStore:
        store = cls(embedding, **kwargs)
        store.add_texts(texts, metadatas, ids=ids)
        return store

    def add_texts(
        self,
        texts: Iterable[str],
        metadatas: list[dict[Any, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> list[str]:
        """Each text replaces any that has its id. One that has no id gets a random one."""
        if not (texts := list(texts)):
            return []
        for name, given in ("ids", ids), ("metadatas", metadatas):
            if given and len(given) != len(texts):
                raise ValueError(f"there are {len(given)} {name} for {len(texts)} texts")
        names = [str(uuid.uuid4() if id is None else id) for id in ids or (None for _ in texts)]
        vectors = np.asarray(self._embedding.embed_documents(texts), np.float32)
        rows = zip(names, texts, vectors, metadatas or [{}] * len(texts), strict=True)
        with self.collection.transaction():
            if "embedding" not in self.collection.fields:
                self.collection.add_field("embedding", Field("cosine", dim=vectors.shape[1]))
            self.collection.upsert(dict(zip(["id", "text", "embedding", "metadata"], row, strict=True)) for row in rows)
        return names

    def delete(self, ids: list[str] | None = None, *, filter: Filter | None = None, **kwargs: Any) -> bool:
        """Removes the documents that have these ids and pass the filter. With neither, it removes all."""
        if kwargs:
            raise TypeError(f"delete takes ids and a filter, not {', '.join(kwargs)}")
        if filter is None and ids is not None:
            self.collection.delete(ids)
        else:
            self.collection.delete(where=_in_metadata(filter or {}) | ({} if ids is None else {"id": {"$in": ids}}))
        return True

    def get_by_ids(self, ids: Sequence[str], /) -> list[Document]:
        return [_document(record) for record in self.collection.get(ids, select=["text", "metadata"]) if record]

    def similarity_search(self, query: str, k: int = 4, **kwargs: Any) -> list[Document]:
        return [document for document, _ in self.similarity_search_with_score(query, k, **kwargs)]

    def similarity_search_with_score(self, query: str, k: int = 4, **kwargs: Any) -> list[tuple[Document, float]]:
        """The score is a distance, so less is better."""
        hits = self._hits(self._embedding.embed_query(query), query, k, **kwargs)
        return [(_document(hit.record), hit.distance) for hit in hits]

    def similarity_search_by_vector(self, embedding: list[float], k: int = 4, **kwargs: Any) -> list[Document]:
        return [_document(hit.record) for hit in self._hits(embedding, None, k, **kwargs)]

    def max_marginal_relevance_search(
        self, query: str, k: int = 4, fetch_k: int = 20, lambda_mult: float = 0.5, **kwargs: Any
    ) -> list[Document]:
        embedding = self._embedding.embed_query(query)
        return self.max_marginal_relevance_search_by_vector(embedding, k, fetch_k, lambda_mult, text=query, **kwargs)

    def max_marginal_relevance_search_by_vector(
        self, embedding: list[float], k: int = 4, fetch_k: int = 20, lambda_mult: float = 0.5, **kwargs: Any
    ) -> list[Document]:
        hits = self._hits(
            embedding, kwargs.pop("text", None), fetch_k, select=["text", "metadata", "embedding"], **kwargs
        )
        vectors = [hit.record["embedding"] for hit in hits]
        return [
            _document(hits[at].record)
            for at in maximal_marginal_relevance(np.array(embedding), vectors, lambda_mult, k)
        ]

    def _select_relevance_score_fn(self) -> Callable[[float], float]:
        return lambda distance: min(max(1 - distance, 0.0), 1.0)

    def _hits(
        self,
        embedding: list[float],
        text: str | None,
        k: int,
        *,
        filter: Filter | None = None,
        keywords: float | None = None,
        group_by: str | None = None,
        **options: Any,
    ) -> list[Hit]:
        if not len(self.collection):
            return []
        weight = self._keywords if keywords is None else keywords
        return self.collection.search(
            {"embedding": np.asarray(embedding, np.float32), "text": text if weight else None},
            k,
            {"text": weight},
            where=None if filter is None else _in_metadata(filter),
            group_by=group_by and f"metadata.{group_by}",
            **options,
        )


def _document(record: Mapping[str, Any]) -> Document:
    return Document(record["text"], id=record["id"], metadata=record["metadata"])


def _in_metadata(filter: Any) -> Any:
    """The same condition, with each key as the records have it."""
    if isinstance(filter, list | tuple):
        return list(map(_in_metadata, filter))
    if not isinstance(filter, Mapping):
        raise TypeError(f"a filter must be a dict such as {{'year': {{'$gte': 2020}}}}, not {filter!r:.60}")
    return dict(
        (key, _in_metadata(own)) if key.startswith("$") else (f"metadata.{key}", own) for key, own in filter.items()
    )
