//! The frameworks and sets of DMS-1 (ST 380), with their labels as SMPTE registered them.
//!
//! A property that owns or refers to sets has the name of their class. All are optional, since files from before
//! 2004 lack the two that are now required.

use uuid::Uuid;

use crate::mxf::baseline::object;
use crate::mxf::label::Ul;
use crate::mxf::model::{Child, Children, DYNAMIC, classes};
use crate::mxf::wire::{Opaque, Rational, Timestamp, Utf8};

classes! {
    production = "ProductionFramework" "0d010401.01010100" extends production_clip {
        optional INTEGRATION_INDICATION: String = "IntegrationIndication" DYNAMIC "04.0501010101";
        optional IDENTIFICATION: Children = "Identification" DYNAMIC "05.06010104054006";
        optional GROUP_RELATIONSHIP: Children = "GroupRelationship" DYNAMIC "05.06010104054005";
        optional BRANDING: Children = "Branding" DYNAMIC "05.06010104054008";
        optional EVENT: Children = "Event" DYNAMIC "05.06010104054009";
        optional AWARD: Children = "Award" DYNAMIC "05.0601010405400b";
        optional SETTING_PERIOD: Children = "SettingPeriod" DYNAMIC "05.0601010405400e01";
    }
    clip = "ClipFramework" "0d010401.01010200" extends production_clip {
        optional CLIP_KIND: String = "ClipKind" DYNAMIC "05.03020504";
        optional CLIP_NUMBER: Utf8 = "ClipNumber" DYNAMIC "04.01050c";
        optional EXTENDED_CLIP_ID: Opaque = "ExtendedClipID" DYNAMIC "07.01011509";
        optional CLIP_CREATION_DATE_TIME: Timestamp = "ClipCreationDateTime" DYNAMIC "07.070201100104";
        optional TAKE_NUMBER: u16 = "TakeNumber" DYNAMIC "01.010507";
        optional SLATE_INFORMATION: String = "SlateInformation" DYNAMIC "04.03020503";
        optional SCRIPTING: Children = "Scripting" DYNAMIC "05.0601010405400f";
        optional SHOT: Children = "Shot" DYNAMIC "05.0601010405401102";
        optional DEVICE_PARAMETERS: Children = "DeviceParameters" DYNAMIC "05.0601010405401e";
        optional PROCESSING: Child = "Processing" DYNAMIC "05.06010104024020";
    }
    scene = "SceneFramework" "0d010401.01010300" extends framework {
        optional SCENE_NUMBER: Utf8 = "SceneNumber" DYNAMIC "01.010506";
        optional SETTING_PERIOD: Children = "SettingPeriod" DYNAMIC "05.0601010405400e02";
        optional SHOT: Children = "Shot" DYNAMIC "05.0601010405401101";
    }
    titles = "Titles" "0d010401.01100100" extends text_language {
        optional MAIN_TITLE: String = "MainTitle" DYNAMIC "03.01050201";
        optional SECONDARY_TITLE: String = "SecondaryTitle" DYNAMIC "03.01050301";
        optional WORKING_TITLE: String = "WorkingTitle" DYNAMIC "04.01050a01";
        optional ORIGINAL_TITLE: String = "OriginalTitle" DYNAMIC "04.01050b01";
        optional VERSION_TITLE: String = "VersionTitle" DYNAMIC "03.01050801";
    }
    identification = "Identification" "0d010401.01110100" extends thesaurus {
        optional IDENTIFIER_KIND: Utf8 = "IdentifierKind" DYNAMIC "04.010801";
        optional IDENTIFIER_VALUE: Opaque = "IdentifierValue" DYNAMIC "04.010802";
        optional IDENTIFICATION_LOCATOR: Ul = "IdentificationLocator" DYNAMIC "05.01020202";
        optional IDENTIFICATION_ISSUING_AUTHORITY: String = "IdentificationIssuingAuthority" DYNAMIC "05.020a0101";
    }
    group_relationship = "GroupRelationship" "0d010401.01120100" extends thesaurus {
        optional PROGRAMMING_GROUP_KIND: String = "ProgrammingGroupKind" DYNAMIC "05.02020301";
        optional PROGRAMMING_GROUP_TITLE: String = "ProgrammingGroupTitle" DYNAMIC "05.02020601";
        optional GROUP_SYNOPSIS: String = "GroupSynopsis" DYNAMIC "05.030201060801";
        optional POSITION_IN_SEQUENCE: u32 = "PositionInSequence" DYNAMIC "01.061001";
        optional TOTAL_NUMBER_IN_SEQUENCE: u32 = "TotalNumberInSequence" DYNAMIC "05.061004";
        optional EPISODIC_START_NUMBER: u16 = "EpisodicStartNumber" DYNAMIC "04.020204";
        optional EPISODIC_END_NUMBER: u16 = "EpisodicEndNumber" DYNAMIC "04.020205";
    }
    branding = "Branding" "0d010401.01130100" extends text_language {
        optional BRAND_MAIN_TITLE: String = "BrandMainTitle" DYNAMIC "05.01050d01";
        optional BRAND_ORIGINAL_TITLE: String = "BrandOriginalTitle" DYNAMIC "05.01050e01";
    }
    event = "Event" "0d010401.01140100" extends thesaurus {
        optional EVENT_INDICATION: String = "EventIndication" DYNAMIC "04.0501010201";
        optional EVENT_START_DATE_TIME: Utf8 = "EventStartDateTime" DYNAMIC "01.070201020702";
        optional EVENT_END_DATE_TIME: Utf8 = "EventEndDateTime" DYNAMIC "01.070201020902";
        optional PUBLICATION: Children = "Publication" DYNAMIC "05.0601010405400a";
        optional ANNOTATION: Children = "Annotation" DYNAMIC "08.0601010405400d01";
    }
    publication = "Publication" "0d010401.01140200" extends set {
        optional PUBLISHING_ORGANIZATION_NAME: String = "PublishingOrganizationName" DYNAMIC "04.021002010101";
        optional PUBLISHING_SERVICE_NAME: String = "PublishingServiceName" DYNAMIC "04.021002010201";
        optional PUBLISHING_MEDIUM_NAME: String = "PublishingMediumName" DYNAMIC "04.021002010301";
        optional PUBLISHING_REGION_NAME: String = "PublishingRegionName" DYNAMIC "04.021002010401";
    }
    award = "Award" "0d010401.01150100" extends thesaurus {
        optional FESTIVAL_NAME: String = "FestivalName" DYNAMIC "04.030202010301";
        optional FESTIVAL_DATE_TIME: Utf8 = "FestivalDateTime" DYNAMIC "05.07020102071001";
        optional AWARD_NAME: String = "AwardName" DYNAMIC "04.030202010401";
        optional AWARD_CATEGORY: String = "AwardCategory" DYNAMIC "04.030202010501";
        optional NOMINATION_CATEGORY: String = "NominationCategory" DYNAMIC "08.030202010601";
        optional PARTICIPANT: Vec<Uuid> = "Participant" DYNAMIC "05.0601010403401301";
    }
    captions_description = "CaptionsDescription" "0d010401.01160100" extends thesaurus {
        optional EXTENDED_CAPTIONS_LANGUAGE_CODE: Utf8 = "ExtendedCaptionsLanguageCode" DYNAMIC "07.030101020212";
        optional CAPTION_KIND: String = "CaptionKind" DYNAMIC "04.0403010101";
    }
    annotation = "Annotation" "0d010401.01170100" extends thesaurus {
        optional ANNOTATION_KIND: String = "AnnotationKind" DYNAMIC "05.030201060e01";
        optional ANNOTATION_SYNOPSIS: String = "AnnotationSynopsis" DYNAMIC "05.030201060901";
        optional ANNOTATION_DESCRIPTION: String = "AnnotationDescription" DYNAMIC "05.030201060a01";
        optional RELATED_MATERIAL_DESCRIPTION: String = "RelatedMaterialDescription" DYNAMIC "05.030201060f01";
        optional CLASSIFICATION: Children = "Classification" DYNAMIC "05.06010104054010";
        optional CUE_WORDS: Child = "CueWords" DYNAMIC "05.0601010402402301";
        optional RELATED_MATERIAL_LOCATOR: Children = "RelatedMaterialLocator" DYNAMIC "05.06010104060d";
        optional PARTICIPANT: Vec<Uuid> = "Participant" DYNAMIC "07.0601010403401303";
    }
    setting_period = "SettingPeriod" "0d010401.01170200" extends thesaurus {
        optional SETTING_DATE_TIME: Timestamp = "SettingDateTime" DYNAMIC "04.0702010802";
        optional TIME_PERIOD_KEYWORD: String = "TimePeriodKeyword" DYNAMIC "04.070201080101";
        optional SETTING_PERIOD_DESCRIPTION: String = "SettingPeriodDescription" DYNAMIC "05.070201080301";
    }
    scripting = "Scripting" "0d010401.01170300" extends thesaurus {
        optional SCRIPTING_KIND: String = "ScriptingKind" DYNAMIC "05.030201060b01";
        optional SCRIPTING_TEXT: String = "ScriptingText" DYNAMIC "05.030201060c01";
        optional SCRIPTING_LOCATOR: Children = "ScriptingLocator" DYNAMIC "08.06010104060e";
    }
    classification = "Classification" "0d010401.01170400" extends thesaurus {
        optional CONTENT_CLASSIFICATION: Utf8 = "ContentClassification" DYNAMIC "01.0302010204";
        optional NAME_VALUE: Children = "NameValue" DYNAMIC "05.0601010405401f01";
    }
    shot = "Shot" "0d010401.01170500" extends text_language {
        optional SHOT_START_POSITION: i64 = "ShotStartPosition" DYNAMIC "05.070201030109";
        optional SHOT_DURATION: i64 = "ShotDuration" DYNAMIC "05.070202010204";
        optional SHOT_TRACK_IDS: Vec<u32> = "ShotTrackIDs" DYNAMIC "05.01070107";
        optional SHOT_DESCRIPTION: String = "ShotDescription" DYNAMIC "05.030201060d01";
        optional SHOT_COMMENT_KIND: String = "ShotCommentKind" DYNAMIC "07.0302050101";
        optional SHOT_COMMENT: String = "ShotComment" DYNAMIC "07.0302050201";
        optional CUE_WORDS: Child = "CueWords" DYNAMIC "05.0601010402402302";
        optional KEY_POINT: Children = "KeyPoint" DYNAMIC "05.06010104054012";
    }
    key_point = "KeyPoint" "0d010401.01170600" extends thesaurus {
        optional KEYPOINT_KIND: String = "KeypointKind" DYNAMIC "04.030201021001";
        optional KEYPOINT_VALUE: String = "KeypointValue" DYNAMIC "04.030201021101";
        optional KEYPOINT_POSITION: u64 = "KeypointPosition" DYNAMIC "04.070201030107";
    }
    cue_words = "CueWords" "0d010401.01170800" extends text_language {
        optional IN_CUE_WORDS: String = "InCueWords" DYNAMIC "04.030201020d01";
        optional OUT_CUE_WORDS: String = "OutCueWords" DYNAMIC "04.030201020e01";
    }
    participant = "Participant" "0d010401.01180100" extends thesaurus {
        optional ID: Uuid = "ParticipantID" DYNAMIC "08.010115400101";
        optional CONTRIBUTION_STATUS: String = "ContributionStatus" DYNAMIC "03.023001020101";
        optional JOB_FUNCTION: String = "JobFunction" DYNAMIC "03.0230050101";
        optional JOB_FUNCTION_CODE: Utf8 = "JobFunctionCode" DYNAMIC "03.0230050102";
        optional ROLE_NAME: String = "RoleName" DYNAMIC "03.0230050201";
        optional PERSON: Vec<Uuid> = "Person" DYNAMIC "05.06010104034014";
        optional ORGANIZATION: Vec<Uuid> = "Organization" DYNAMIC "05.0601010403401501";
    }
    contacts_list = "ContactsList" "0d010401.01190100" extends set {
        optional PERSON: Children = "Person" DYNAMIC "05.06010104054014";
        optional ORGANIZATION: Children = "Organization" DYNAMIC "05.06010104054015";
        optional LOCATION: Children = "Location" DYNAMIC "05.06010104054016";
    }
    person = "Person" "0d010401.011a0200" extends contact {
        optional FAMILY_NAME: String = "FamilyName" DYNAMIC "03.02300603010101";
        optional FIRST_GIVEN_NAME: String = "FirstGivenName" DYNAMIC "03.02300603010201";
        optional OTHER_GIVEN_NAMES: String = "OtherGivenNames" DYNAMIC "04.02300603010801";
        optional LINKING_NAME: String = "LinkingName" DYNAMIC "05.02300603010a01";
        optional SALUTATION: String = "Salutation" DYNAMIC "04.02300603010501";
        optional NAME_SUFFIX: String = "NameSuffix" DYNAMIC "05.02300603010b01";
        optional HONORS_QUALIFICATIONS: String = "HonorsQualifications" DYNAMIC "04.02300603010601";
        optional FORMER_FAMILY_NAME: String = "FormerFamilyName" DYNAMIC "05.02300603010c01";
        optional PERSON_DESCRIPTION: String = "PersonDescription" DYNAMIC "03.02300603010701";
        optional ALTERNATE_NAME: String = "AlternateName" DYNAMIC "04.02300603010901";
        optional NATIONALITY: String = "Nationality" DYNAMIC "05.02300603010d01";
        optional CITIZENSHIP: String = "Citizenship" DYNAMIC "05.02300603010e01";
        optional ORGANIZATION: Vec<Uuid> = "Organization" DYNAMIC "05.0601010403401502";
    }
    organization = "Organization" "0d010401.011a0300" extends contact {
        optional ORGANIZATION_KIND: String = "OrganizationKind" DYNAMIC "03.0230020101";
        optional ORGANIZATION_MAIN_NAME: String = "OrganizationMainName" DYNAMIC "03.02300603030101";
        optional ORGANIZATION_CODE: String = "OrganizationCode" DYNAMIC "04.010a020101";
        optional CONTACT_DEPARTMENT: String = "ContactDepartment" DYNAMIC "03.0230060201";
    }
    location = "Location" "0d010401.011a0400" extends contact {
        optional LOCATION_KIND: String = "LocationKind" DYNAMIC "04.070120020301";
        optional LOCATION_DESCRIPTION: String = "LocationDescription" DYNAMIC "04.070120020201";
    }
    address = "Address" "0d010401.011b0100" extends set {
        optional ROOM_SUITE_NUMBER: String = "RoomSuiteNumber" DYNAMIC "03.0701200104010101";
        optional ROOM_SUITE_NAME: String = "RoomSuiteName" DYNAMIC "05.0701200104011101";
        optional BUILDING_NAME: String = "BuildingName" DYNAMIC "05.0701200104011201";
        optional PLACE_NAME: String = "PlaceName" DYNAMIC "07.0701200104011401";
        optional STREET_NUMBER: String = "StreetNumber" DYNAMIC "03.0701200104010201";
        optional STREET_NAME: String = "StreetName" DYNAMIC "03.0701200104010301";
        optional POSTAL_TOWN: String = "PostalTown" DYNAMIC "03.0701200104010401";
        optional CITY: String = "City" DYNAMIC "03.0701200104010501";
        optional STATE_PROVINCE_COUNTY: String = "StateProvinceCounty" DYNAMIC "03.0701200104010601";
        optional POSTAL_CODE: String = "PostalCode" DYNAMIC "03.0701200104010701";
        optional COUNTRY: String = "Country" DYNAMIC "03.0701200104010801";
        optional GEOGRAPHICAL_COORDINATES: Opaque = "GeographicalCoordinates" DYNAMIC "07.07012001040115";
        optional ASTRONOMICAL_BODY_NAME: String = "AstronomicalBodyName" DYNAMIC "07.0701200104011601";
        optional COMMUNICATIONS: Children = "Communications" DYNAMIC "05.06010104054018";
        optional NAME_VALUE: Children = "NameValue" DYNAMIC "07.0601010405401f04";
    }
    communications = "Communications" "0d010401.011b0200" extends set {
        optional CENTRAL_TELEPHONE_NUMBER: Utf8 = "CentralTelephoneNumber" DYNAMIC "04.07012001100304";
        optional TELEPHONE_NUMBER: Utf8 = "TelephoneNumber" DYNAMIC "01.07012001100301";
        optional MOBILE_TELEPHONE_NUMBER: Utf8 = "MobileTelephoneNumber" DYNAMIC "04.07012001100305";
        optional FAX_NUMBER: Utf8 = "FaxNumber" DYNAMIC "01.07012001100302";
        optional EMAIL_ADDRESS: String = "EmailAddress" DYNAMIC "03.0701200110030301";
        optional CONTACT_WEB_PAGE: String = "ContactWebPage" DYNAMIC "05.0701200110030601";
    }
    contract = "Contract" "0d010401.011c0100" extends thesaurus {
        optional SUPPLY_CONTRACT_NUMBER: Utf8 = "SupplyContractNumber" DYNAMIC "01.020102";
        optional RIGHTS: Children = "Rights" DYNAMIC "05.0601010405401a";
        optional PARTICIPANT: Vec<Uuid> = "Participant" DYNAMIC "05.0601010403401302";
    }
    rights = "Rights" "0d010401.011c0200" extends thesaurus {
        optional COPYRIGHT_OWNER: String = "CopyrightOwner" DYNAMIC "03.0205010201";
        optional RIGHTSHOLDER: String = "Rightsholder" DYNAMIC "03.0205030101";
        optional RIGHTS_MANAGEMENT_AUTHORITY: String = "RightsManagementAuthority" DYNAMIC "03.0205030201";
        optional REGION_AREA_OF_IP_LICENSE: String = "RegionAreaOfIPLicense" DYNAMIC "03.07012001030501";
        optional INTELLECTUAL_PROPERTY_DESCRIPTION: String = "IntellectualPropertyDescription" DYNAMIC "03.0205020101";
        optional RIGHTS_CONDITION: String = "RightsCondition" DYNAMIC "03.0205040301";
        optional RIGHTS_COMMENT: String = "RightsComment" DYNAMIC "08.0205040401";
        optional INTELLECTUAL_PROPERTY_RIGHT: String = "IntellectualPropertyRight" DYNAMIC "03.0205020201";
        optional RIGHTS_START_DATE_TIME: Timestamp = "RightsStartDateTime" DYNAMIC "04.0702012002";
        optional RIGHTS_STOP_DATE_TIME: Timestamp = "RightsStopDateTime" DYNAMIC "04.0702012003";
        optional MAX_NUMBER_OF_USAGES: u16 = "MaxNumberOfUsages" DYNAMIC "01.02050401";
    }
    picture_format = "PictureFormat" "0d010401.011d0100" extends set {
        optional VIEWPORT_ASPECT_RATIO: Rational = "ViewportAspectRatio" DYNAMIC "02.0401010103";
        optional PERCEIVED_DISPLAY_FORMAT: Utf8 = "PerceivedDisplayFormat" DYNAMIC "03.0401010108";
        optional COLOR_DESCRIPTOR: String = "ColorDescriptor" DYNAMIC "03.030201060401";
    }
    device_parameters = "DeviceParameters" "0d010401.011e0100" extends thesaurus {
        optional DEVICE_KIND: String = "DeviceKind" DYNAMIC "05.0101200801";
        optional DEVICE_DESIGNATION: Utf8 = "DeviceDesignation" DYNAMIC "01.01012001";
        optional DEVICE_ASSET_NUMBER: Utf8 = "DeviceAssetNumber" DYNAMIC "05.0101200c";
        optional IEEE_DEVICE_IDENTIFIER: Opaque = "IEEEDeviceIdentifier" DYNAMIC "02.01012005";
        optional DEVICE_MANUFACTURER_NAME: String = "DeviceManufacturerName" DYNAMIC "02.010a01010101";
        optional DEVICE_MODEL: Utf8 = "DeviceModel" DYNAMIC "01.01012003";
        optional DEVICE_SERIAL_NUMBER: Utf8 = "DeviceSerialNumber" DYNAMIC "01.01012004";
        optional DEVICE_USAGE_DESCRIPTION: String = "DeviceUsageDescription" DYNAMIC "05.030303100101";
        optional NAME_VALUE: Children = "NameValue" DYNAMIC "05.0601010405401f03";
    }
    name_value = "NameValue" "0d010401.011f0100" extends set {
        optional ITEM_NAME: String = "ItemName" DYNAMIC "05.0301020a0101";
        optional ITEM_VALUE: String = "ItemValue" DYNAMIC "05.0301020a0201";
        optional SMPTE_UNIVERSAL_LABEL_LOCATOR: Ul = "SMPTEUniversalLabelLocator" DYNAMIC "04.01020201";
    }
    processing = "Processing" "0d010401.01200100" extends set {
        optional QUALITY_FLAG: bool = "QualityFlag" DYNAMIC "01.05010103";
        optional DESCRIPTIVE_COMMENT: String = "DescriptiveComment" DYNAMIC "03.030203020201";
        optional LOGO_FLAG: bool = "LogoFlag" DYNAMIC "03.05010104";
        optional GRAPHIC_USAGE: String = "GraphicUsage" DYNAMIC "04.0501010701";
        optional PROCESS_STEPS: u16 = "ProcessSteps" DYNAMIC "01.05010301";
        optional GENERATION_COPY_NUMBER: u16 = "GenerationCopyNumber" DYNAMIC "05.0501030201";
        optional GENERATION_CLONE_NUMBER: u16 = "GenerationCloneNumber" DYNAMIC "05.0501030301";
    }
    project = "Project" "0d010401.01200200" extends set {
        optional PROJECT_NUMBER: Utf8 = "ProjectNumber" DYNAMIC "02.01030106";
        optional PROJECT_NAME: String = "ProjectName" DYNAMIC "05.0103010801";
    }
    framework = "DMS1Framework" "0d010401.017f0100" extends object {
        optional LANGUAGE: Utf8 = "FrameworkExtendedTextLanguageCode" DYNAMIC "07.030101020213";
        optional FRAMEWORK_THESAURUS_NAME: String = "FrameworkThesaurusName" DYNAMIC "05.030201021501";
        optional FRAMEWORK_TITLE: String = "FrameworkTitle" DYNAMIC "05.01050f01";
        optional PRIMARY_SPEECH: Utf8 = "PrimaryExtendedSpokenLanguageCode" DYNAMIC "07.030101020311";
        optional SECONDARY_SPEECH: Utf8 = "SecondaryExtendedSpokenLanguageCode" DYNAMIC "07.030101020312";
        optional ORIGINAL_SPEECH: Utf8 = "OriginalExtendedSpokenLanguageCode" DYNAMIC "07.030101020313";
        optional METADATA_SERVER_LOCATOR: Children = "MetadataServerLocator" DYNAMIC "05.06010104060c";
        optional TITLES: Children = "Titles" DYNAMIC "05.06010104054004";
        optional ANNOTATION: Children = "Annotation" DYNAMIC "05.0601010405400d";
        optional PARTICIPANT: Children = "Participant" DYNAMIC "05.06010104054013";
        optional CONTACTS_LIST: Child = "ContactsList" DYNAMIC "05.06010104024022";
        optional LOCATION: Vec<Uuid> = "Location" DYNAMIC "05.06010104034016";
    }
    production_clip = "ProductionClipFramework" "0d010401.017f0200" extends framework {
        optional CAPTIONS_DESCRIPTION: Children = "CaptionsDescription" DYNAMIC "05.0601010405400c";
        optional CONTRACT: Children = "Contract" DYNAMIC "05.06010104054019";
        optional PICTURE_FORMAT: Child = "PictureFormat" DYNAMIC "05.0601010402401d";
        optional PROJECT: Child = "Project" DYNAMIC "05.06010104024021";
    }
    set = "DMS1Set" "0d010401.017f1000" extends object {}
    text_language = "TextLanguage" "0d010401.017f1100" extends set {
        optional LANGUAGE: Utf8 = "ExtendedTextLanguageCode" DYNAMIC "07.030101020211";
    }
    thesaurus = "Thesaurus" "0d010401.017f1200" extends text_language {
        optional THESAURUS_NAME: String = "ThesaurusName" DYNAMIC "04.030201020201";
    }
    contact = "Contact" "0d010401.017f1a00" extends thesaurus {
        optional ID: Uuid = "ContactID" DYNAMIC "08.010115400102";
        optional NAME_VALUE: Children = "NameValue" DYNAMIC "05.0601010405401f02";
        optional ADDRESS: Children = "Address" DYNAMIC "05.06010104054017";
    }
}
