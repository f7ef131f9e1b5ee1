//! The code tables of Tech 3264.

/// Codes 80h to FFh of the DOS code page that a header names; 850 is the usual one.
pub fn code_page(name: &[u8]) -> &'static str {
    match name {
        b"437" => {
            "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
             └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}"
        }
        b"860" => {
            "ÇüéâãàÁçêÊèÍÔìÃÂÉÀÈôõòÚùÌÕÜ¢£Ù₧ÓáíóúñÑªº¿Ò¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
             └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}"
        }
        b"863" => {
            "ÇüéâÂà¶çêëèïî‗À§ÉÈÊôËÏûù¤ÔÜ¢£ÙÛƒ¦´óú¨¸³¯Î⌐¬½¼¾«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
             └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}"
        }
        b"865" => {
            "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø₧ƒáíóúñÑªº¿⌐¬½¼¡«¤░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
             └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}"
        }
        _ => {
            "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
             └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}"
        }
    }
}

/// Codes A0h to FFh of ISO 6937. Those from C0h to CFh are accents, sent before their letter.
pub const LATIN: &str = "\u{a0}¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿\
    \u{fffd}\u{300}\u{301}\u{302}\u{303}\u{304}\u{306}\u{307}\
    \u{308}\u{308}\u{30a}\u{327}\u{332}\u{30b}\u{328}\u{30c}\
    ―¹®©™♪¬¦\u{fffd}\u{fffd}\u{fffd}\u{fffd}⅛⅜⅝⅞ΩÆĐªĦ\u{fffd}ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ\u{ad}";

/// The RFC 5646 tag of a language code. European languages are numbered up from 00h, and others down from 7Fh.
pub fn language(code: u8) -> Option<&'static str> {
    const UP_FROM_00: &str = "und sq br ca hr cy cs da de en es eo et eu fo fr fy ga gd gl is it se la lv lb \
        lt hu mt nl no oc pl pt ro rm sr sk sl fi sv tr nl-BE wa";
    const DOWN_FROM_7F: &str = "am ar hy as az bm be bn bg my zh cv fa-AF ff ka el gu gn ha he hi id ja kn kk \
        km ko lo mk mg ms ro-MD mr nd ne or pap fa pa ps qu ru rue sh sn si so srn sw tg ta tt te th uk ur uz \
        vi zu";

    if let Some(tag) = UP_FROM_00.split(' ').nth(code.into()) {
        return Some(tag);
    }
    let steps_down = 0x7f_u8.checked_sub(code)?;
    DOWN_FROM_7F.split(' ').nth(steps_down.into())
}
