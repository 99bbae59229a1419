import pytest
from langchain_core.embeddings import DeterministicFakeEmbedding
from langchain_tests.integration_tests import VectorStoreIntegrationTests
from wlsh.langchain import WlshVectorStore


class TestStandard(VectorStoreIntegrationTests):
    @pytest.fixture(params=["memory", "file"])
    def vectorstore(self, request, tmp_path):
        return WlshVectorStore(self.get_embeddings(), tmp_path / "store.wlsh" if request.param == "file" else None)


def test_filters_keywords_and_groups(tmp_path):
    texts = [f"note {number} on {topic}" for number, topic in enumerate(["oak", "tin", "wool"] * 4)]
    metadatas = [{"year": 2020 + number % 4, "source": {"book": number // 6}} for number in range(12)]
    embedding, path = DeterministicFakeEmbedding(size=24), tmp_path / "store.wlsh"
    WlshVectorStore.from_texts(texts, embedding, metadatas, ids=list(map(str, range(12))), path=path)
    store = WlshVectorStore(embedding, path)

    def found(query="tin", k=12, **options):
        return sorted(int(document.id) for document in store.similarity_search(query, k, **options))

    assert found(k=4, keywords=100) == [1, 4, 7, 10] != found(k=4)
    assert found(filter={"$or": [{"year": 2020}, {"year": {"$gt": 2022}}], "source.book": 1}) == [7, 8, 11]
    assert len(found(group_by="source.book")) == 2
    assert store.as_retriever(search_type="mmr").invoke(texts[5])[0].metadata == metadatas[5]
    store.delete(filter={"source.book": 0})
    assert found() == list(range(6, 12))
