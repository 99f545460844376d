//! Kept answers, as trees: from a question and a root, by the answer to each query, to a verdict.

use foldhash::HashMap;
use smol_str::SmolStr;

use super::{Asked, Kept};
use crate::model::reach::{Finding, Query};
use crate::model::spelling::{self, Spelling};
use crate::model::{Inquiry, Path, Topic};
use crate::sandbox::running::claim::MOST_COSTLY_QUERIES;

/// What a table takes for an entry, besides its key.
const EDGE_BYTES: usize = 64;

type NodeId = u32;

/// Nothing is ever taken out: what is replaced stays, and is counted, until all is dropped.
#[derive(Default)]
pub(super) struct Trees {
    nodes: Vec<Node>,
    /// For each topic, the tree that holds everywhere. A value's is among the edges.
    everywhere: [Option<NodeId>; Topic::COUNT],
    /// For each topic, a bit for each depth at which the edges have a root.
    depths: [u64; Topic::COUNT],
    edges: HashMap<Box<[u8]>, NodeId>,
    pub bytes: usize,
}

enum Node {
    Answer(Kept),
    /// One that [rests on content](Query::is_about_content), and was given for one path so far.
    AnswerOnlyFor(Box<str>, Kept),
    /// The commonest query, which needs no table.
    InGroup {
        name: SmolStr,
        next: [Option<NodeId>; 2],
    },
    Other(Query),
}

/// Where the way to a node is written down.
enum Place {
    Everywhere(Topic),
    AfterGroup { node: NodeId, is_member: bool },
    Edge(Spelling),
}

struct Search<'s, 'i> {
    path: &'s Path,
    inquiry: &'s Inquiry<'i>,
    /// Over all the roots that it tries.
    queries_left: usize,
}

impl Trees {
    #[inline(always)]
    pub fn find(&self, asked: Asked<'_>, inquiry: &Inquiry<'_>) -> Option<&Kept> {
        let search = &mut Search { path: asked.path, inquiry, queries_left: MOST_COSTLY_QUERIES };
        let everywhere = self.everywhere.get(asked.topic.index()).copied().flatten();
        let found = everywhere.and_then(|top| self.descend(top, search));
        found.or_else(|| self.find_by_root(asked, search))
    }

    fn find_by_root(&self, asked: Asked<'_>, search: &mut Search<'_, '_>) -> Option<&Kept> {
        let depths = *self.depths.get(asked.topic.index())?;
        let deepest = (u64::BITS - depths.leading_zeros()) as usize;
        let roots = roots_of(asked.path.as_str()).take(deepest).enumerate();
        roots.filter(|(depth, _)| depths >> depth & 1 == 1).find_map(|(_, root)| {
            let top = self.edges.get(key_of_root(asked, root).as_slice())?;
            self.descend(*top, search)
        })
    }

    /// A query that fails finds nothing, so that the gate is asked and meets the fault itself.
    #[inline(always)]
    fn descend(&self, mut id: NodeId, search: &mut Search<'_, '_>) -> Option<&Kept> {
        loop {
            id = match self.nodes.get(id as usize)? {
                Node::Answer(kept) => return Some(kept),
                Node::AnswerOnlyFor(path, kept) => {
                    return (**path == *search.path.as_str()).then_some(kept);
                }
                Node::InGroup { name, next: [outsider, member] } => {
                    if search.inquiry.subject().in_group(name) { *member } else { *outsider }?
                }
                Node::Other(query) => self.after(id, query, search)?,
            };
        }
    }

    fn after(&self, id: NodeId, query: &Query, search: &mut Search<'_, '_>) -> Option<NodeId> {
        search.queries_left = search.queries_left.checked_sub(1)?;
        let mut key = key_after(id);
        query.answer(search.inquiry, search.path, &mut key).ok()?;
        self.edges.get(key.as_slice()).copied()
    }

    pub fn add(&mut self, asked: Asked<'_>, root: &str, findings: &[Finding], kept: Kept) {
        let Some(mut place) = self.place_of_root(asked, root) else { return };
        for Finding { query, answer } in findings {
            // Another path below the root may have led the gate to ask something else here.
            let known = self.at(&place).filter(|id| self.asks_at(*id, query));
            let node = known.unwrap_or_else(|| self.put(place, Node::asking(query.clone())));
            place = match query {
                Query::InGroup(_) => {
                    Place::AfterGroup { node, is_member: answer.as_slice() == [1] }
                }
                _ => {
                    let mut key = key_after(node);
                    key.extend_from_slice(answer);
                    Place::Edge(key)
                }
            };
        }
        let rests_on_content = findings.iter().any(|finding| finding.query.is_about_content());
        let answer = if rests_on_content && !self.has_answered_elsewhere(&place, asked.path) {
            Node::AnswerOnlyFor(asked.path.as_str().into(), kept)
        } else {
            Node::Answer(kept)
        };
        self.put(place, answer);
    }

    fn has_answered_elsewhere(&mut self, place: &Place, path: &Path) -> bool {
        match self.at(place).and_then(|id| self.nodes.get(id as usize)) {
            Some(Node::Answer(_)) => true,
            Some(Node::AnswerOnlyFor(other, _)) => **other != *path.as_str(),
            _ => false,
        }
    }

    fn place_of_root(&mut self, asked: Asked<'_>, root: &str) -> Option<Place> {
        let depth = roots_of(root).count() - 1;
        if depth == 0 && !matches!(asked.topic, Topic::Value(_)) {
            return Some(Place::Everywhere(asked.topic));
        }
        *self.depths.get_mut(asked.topic.index())? |= 1_u64.checked_shl(depth as u32)?;
        Some(Place::Edge(key_of_root(asked, root)))
    }

    fn asks_at(&self, id: NodeId, query: &Query) -> bool {
        match (self.nodes.get(id as usize), query) {
            (Some(Node::InGroup { name, .. }), Query::InGroup(wanted)) => name == wanted,
            (Some(Node::Other(asked)), _) => asked == query,
            _ => false,
        }
    }

    fn at(&mut self, place: &Place) -> Option<NodeId> {
        match place {
            Place::Edge(key) => self.edges.get(key.as_slice()).copied(),
            _ => *self.slot(place)?,
        }
    }

    fn slot(&mut self, place: &Place) -> Option<&mut Option<NodeId>> {
        match *place {
            Place::Everywhere(topic) => self.everywhere.get_mut(topic.index()),
            Place::AfterGroup { node, is_member } => match self.nodes.get_mut(node as usize)? {
                Node::InGroup { next, .. } => next.get_mut(usize::from(is_member)),
                _ => None,
            },
            Place::Edge(_) => None,
        }
    }

    fn put(&mut self, place: Place, node: Node) -> NodeId {
        let id = self.nodes.len() as NodeId;
        self.bytes += node.size();
        self.nodes.push(node);
        if let Some(slot) = self.slot(&place) {
            *slot = Some(id);
        } else if let Place::Edge(key) = place {
            self.bytes += key.len() + EDGE_BYTES;
            self.edges.insert(key.as_slice().into(), id);
        }
        id
    }
}

impl Node {
    fn asking(query: Query) -> Self {
        match query {
            Query::InGroup(name) => Self::InGroup { name, next: [None; 2] },
            _ => Self::Other(query),
        }
    }

    /// With the room that a growing list keeps spare.
    fn size(&self) -> usize {
        let on_the_heap = match self {
            Self::Answer(kept) => kept.size(),
            Self::AnswerOnlyFor(path, kept) => path.len() + kept.size(),
            Self::InGroup { name, .. } => name.len(),
            Self::Other(query) => query.size(),
        };
        2 * size_of::<Self>() + on_the_heap
    }
}

/// `/`, each further ancestor, and the path itself.
fn roots_of(path: &str) -> impl Iterator<Item = &str> {
    let slashes = path.bytes().enumerate().filter(|(_, byte)| *byte == b'/');
    let above = slashes.filter_map(|(position, _)| path.get(..position.max(1)));
    above.chain((path != "/").then_some(path))
}

fn key_of_root(asked: Asked<'_>, root: &str) -> Spelling {
    let mut key = Spelling::from_slice(&[b'/', asked.topic.index() as u8]);
    spelling::optional(asked.name, &mut key);
    key.extend_from_slice(root.as_bytes());
    key
}

/// The answer follows.
fn key_after(node: NodeId) -> Spelling {
    let mut key = Spelling::from_slice(b"?");
    key.extend_from_slice(&node.to_le_bytes());
    key
}
